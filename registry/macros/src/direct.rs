//! What `var!` and `var_or_default!` become.

use std::path::{Path, PathBuf};

use envlint_registry_core::model::{Constraints, Type, Variable};
use envlint_registry_core::suggest;
use proc_macro2::{Ident, TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote};
use syn::parse::{Parse, ParseStream};
use syn::{LitBool, LitStr, Token};

use crate::{Loaded, fields};

const REGISTRY: &str = "envlint.toml";

pub(crate) struct Read {
    library: TokenTree,
    name: LitStr,
    target: Option<syn::Type>,
    expose: bool,
    registry: Option<LitStr>,
}

/// What an invalid value gives.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Invalid {
    Error,
    Default,
}

impl Read {
    pub fn expand(&self, package: &Path, invalid: Invalid) -> syn::Result<TokenStream> {
        let (library, name) = (&self.library, self.name.value());
        let refuse = |message: String| syn::Error::new(self.name.span(), message);
        let named = self.registry.as_ref().map(|path| path.value().into());
        let path = named.or_else(|| nearest(package)).ok_or_else(|| {
            refuse(format!(
                "no {REGISTRY} is beside Cargo.toml or above it; a container build has to copy it in"
            ))
        })?;
        let loaded = Loaded::read(package, &path, self.name.span())?;
        let variables = &loaded.registry.variables;
        let Some(variable) = variables.iter().find(|one| one.name.value == name) else {
            let names = variables.iter().map(|one| one.name.value.as_str());
            let mut short = variables.iter().filter(|one| one.short_name() == name);
            let meant = short.next().map(|one| one.name.value.as_str());
            let meant = meant.or_else(|| suggest::nearest(&name, names));
            let hint = meant.map_or_else(String::new, |it| format!("; did you mean `{it}`?"));
            let path = path.display();
            return Err(refuse(format!("{path} does not declare `{name}`{hint}")));
        };
        if variable.depends_on_environment() {
            return Err(refuse(format!(
                "`{name}` has an `only` or a `from`, which depend on the environment; load it through `config!`"
            )));
        }
        if invalid == Invalid::Default && variable.default.is_none() {
            return Err(refuse(format!("`{name}` has no default; use `var!`")));
        }

        let convert = match &self.target {
            Some(target) => quote!(#library::__private::by_parsing::<#target>),
            None => {
                let mut target = fields::scalar(library, variable.kind.item());
                if matches!(variable.kind, Type::List { .. }) {
                    target = quote!(::std::vec::Vec<#target>);
                }
                quote!(#library::__private::as_declared::<#target>)
            }
        };
        let declared = declared(library, variable);
        let hides = variable.is_secret() == Some(true) && !self.expose;
        let value = match (invalid, hides) {
            (Invalid::Error, false) => quote!(#declared.read(#convert)),
            (Invalid::Error, true) => quote!(#declared.read(#convert).map(#library::Secret::new)),
            (Invalid::Default, false) => quote!(#declared.read_or_default(#convert)),
            (Invalid::Default, true) => {
                quote!(#library::Secret::new(#declared.read_or_default(#convert)))
            }
        };
        let tracking = loaded.tracking(package);
        Ok(quote!({ #tracking #value }))
    }
}

impl Parse for Read {
    fn parse(input: ParseStream<'_>) -> syn::Result<Self> {
        let library = input.parse()?;
        input.parse::<Token![,]>()?;
        let mut read = Self {
            library,
            name: input.parse()?,
            target: None,
            expose: false,
            registry: None,
        };
        while !input.is_empty() {
            input.parse::<Token![,]>()?;
            if input.is_empty() {
                break;
            }
            if !input.peek2(Token![=]) && read.target.is_none() {
                read.target = Some(input.parse()?);
                continue;
            }
            let option: Ident = input.parse()?;
            input.parse::<Token![=]>()?;
            match &*option.to_string() {
                "expose" => read.expose = input.parse::<LitBool>()?.value,
                "registry" => read.registry = Some(input.parse()?),
                _ => {
                    let message = "expected `expose` or `registry`";
                    return Err(syn::Error::new(option.span(), message));
                }
            }
        }
        Ok(read)
    }
}

/// The way from the package to the registry that governs it.
fn nearest(package: &Path) -> Option<PathBuf> {
    let mut folders = package.ancestors();
    let height = folders.position(|folder| folder.join(REGISTRY).is_file())?;
    Some(PathBuf::from_iter(std::iter::repeat_n("..", height)).join(REGISTRY))
}

/// Only this variable's declaration goes into the program.
fn declared(library: &TokenTree, variable: &Variable) -> TokenStream {
    let (name, allow_empty) = (&variable.name.value, variable.allow_empty);
    let kind = kind(library, &variable.kind);
    let default = option(variable.default.as_ref().map(|text| &text.value));
    let secret = option(variable.is_secret());
    let Constraints {
        min,
        max,
        greater_than,
        min_length,
        max_length,
        pattern,
    } = &variable.constraints;
    let [min, max, greater_than] = [min, max, greater_than].map(|bound| {
        let bits = bound.map(f64::to_bits);
        option(bits.map(|bits| quote!(::core::primitive::f64::from_bits(#bits))))
    });
    let (min_length, max_length) = (option(*min_length), option(*max_length));
    let pattern = option(pattern.as_deref().map(owned));
    quote!(#library::__private::Declared {
        name: #name,
        kind: #kind,
        constraints: #library::__private::Constraints {
            min: #min,
            max: #max,
            greater_than: #greater_than,
            min_length: #min_length,
            max_length: #max_length,
            pattern: #pattern,
        },
        default: #default,
        allow_empty: #allow_empty,
        secret: #secret,
    })
}

fn kind(library: &TokenTree, of: &Type) -> TokenStream {
    let texts = |texts: &[String]| {
        let texts = texts.iter().map(|text| owned(text));
        quote!(::std::vec![#(#texts),*])
    };
    let variant = match of {
        Type::Url { schemes } => {
            let schemes = texts(schemes);
            quote!(Url { schemes: #schemes })
        }
        Type::Enum { values } => {
            let values = texts(values);
            quote!(Enum { values: #values })
        }
        Type::Json { schema } => {
            let text = schema.as_ref().map(ToString::to_string);
            let schema = text.map_or_else(|| option(None::<bool>), |it| quote!(#it.parse().ok()));
            quote!(Json { schema: #schema })
        }
        Type::List { of, separator } => {
            let (of, separator) = (kind(library, of), owned(separator));
            quote!(List { of: ::std::boxed::Box::new(#of), separator: #separator })
        }
        plain => format_ident!("{}", format!("{plain:?}")).into_token_stream(),
    };
    quote!(#library::__private::Type::#variant)
}

fn owned(text: &str) -> TokenStream {
    quote!(::std::string::String::from(#text))
}

fn option(value: Option<impl ToTokens>) -> TokenStream {
    match value {
        Some(value) => quote!(::core::option::Option::Some(#value)),
        None => quote!(::core::option::Option::None),
    }
}
