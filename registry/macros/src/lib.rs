//! The macros of envlint-registry; use them through that crate.

mod arguments;
mod direct;
mod fields;
mod structs;
#[cfg(test)]
mod tests;

use std::path::{Path, PathBuf};

use envlint_registry_core::model::Registry;
use envlint_registry_core::{disk, parse};
use proc_macro2::{Span, TokenStream};
use quote::quote;
use syn::parse::Parse;

use crate::arguments::Arguments;
use crate::direct::{Invalid, Read};

/// What `envlint_registry::config!` expands to. Its first argument is the path of that crate.
#[proc_macro]
pub fn generate(input: proc_macro::TokenStream) -> proc_macro::TokenStream {
    run(input, expand)
}

/// The same for `envlint_registry::var!`.
#[proc_macro]
pub fn read(input: proc_macro::TokenStream) -> proc_macro::TokenStream {
    run(input, |read: &Read, package| {
        read.expand(package, Invalid::Error)
    })
}

/// The same for `envlint_registry::var_or_default!`.
#[proc_macro]
pub fn read_or_default(input: proc_macro::TokenStream) -> proc_macro::TokenStream {
    run(input, |read: &Read, package| {
        read.expand(package, Invalid::Default)
    })
}

fn run<T: Parse>(
    input: proc_macro::TokenStream,
    expand: impl FnOnce(&T, &Path) -> syn::Result<TokenStream>,
) -> proc_macro::TokenStream {
    let package = PathBuf::from(std::env::var_os("CARGO_MANIFEST_DIR").unwrap_or_default());
    let output = syn::parse(input).and_then(|arguments| expand(&arguments, &package));
    output.unwrap_or_else(syn::Error::into_compile_error).into()
}

/// A sound registry, with the paths and texts of its files.
struct Loaded {
    registry: Registry,
    files: Vec<(String, String)>,
}

impl Loaded {
    fn read(package: &Path, path: &Path, span: Span) -> syn::Result<Self> {
        let mut files = Vec::new();
        let read = |path: &Path| {
            let file = disk::read(&package.join(path)).map_err(|error| error.to_string())?;
            files.push((path.to_string_lossy().into_owned(), file.text.clone()));
            Ok(file.text)
        };
        let registry = parse::load_sound(path, read).map_err(|faults| {
            let mut errors = faults.iter().map(|fault| syn::Error::new(span, fault));
            let mut all = errors.next().expect("a failed load has a fault");
            all.extend(errors);
            all
        })?;
        Ok(Self { registry, files })
    }

    /// Including a file is what makes Cargo rebuild when it changes.
    fn tracking(&self, package: &Path) -> TokenStream {
        let paths = self.files.iter().map(|(path, _)| package.join(path));
        let paths = paths.map(|path| path.to_string_lossy().into_owned());
        quote!(#(const _: &[u8] = ::core::include_bytes!(#paths);)*)
    }
}

fn expand(arguments: &Arguments, package: &Path) -> syn::Result<TokenStream> {
    let span = arguments.path.span();
    let loaded = Loaded::read(package, Path::new(&arguments.path.value()), span)?;
    let Loaded { registry, files } = &loaded;
    let environments = environments_of(arguments, registry)?;
    let items = structs::generate(arguments, registry, &environments, files);
    let items = items.map_err(|clash| {
        let (path, text) = &files[clash.file];
        let line = disk::Lines::of(text).line(clash.span.start);
        syn::Error::new(span, format!("{path}:{line}: {}", clash.message))
    })?;
    let tracking = loaded.tracking(package);
    Ok(quote!(#tracking #items))
}

/// The environments that the program can run in; none if it can be any.
fn environments_of(arguments: &Arguments, registry: &Registry) -> syn::Result<Vec<String>> {
    let declared = registry.environments.iter().map(|one| &one.name.value);
    if arguments.environments.is_empty() {
        return Ok(declared.cloned().collect());
    }
    let mut chosen = Vec::new();
    for literal in &arguments.environments {
        let name = literal.value();
        if !registry.environments.is_empty() && !declared.clone().any(|known| *known == name) {
            let message = format!("the registry has no environment `{name}`");
            return Err(syn::Error::new(literal.span(), message));
        }
        if !chosen.contains(&name) {
            chosen.push(name);
        }
    }
    Ok(chosen)
}
