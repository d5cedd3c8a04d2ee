//! The Rust names and types of variables.

use std::collections::HashSet;

use envlint_registry_core::Span;
use envlint_registry_core::model::{Type, Variable};
use envlint_registry_core::secret_names::is_secret_name;
use heck::ToUpperCamelCase;
use proc_macro2::{Ident, TokenStream, TokenTree};
use quote::{format_ident, quote};

use crate::arguments::Arguments;

pub(crate) struct Field<'a> {
    pub variable: &'a Variable,
    pub name: Ident,
    pub declaration: TokenStream,
    /// The enum that its type needs, if any.
    pub support: TokenStream,
}

/// Two variables that would have the same field.
pub(crate) struct Clash {
    pub file: usize,
    pub span: Span,
    pub message: String,
}

/// Hands out names of types or of variants, each once.
#[derive(Default)]
pub(crate) struct Names {
    start: String,
    taken: HashSet<String>,
}

impl Names {
    pub fn starting_with(start: &str) -> Self {
        Self {
            start: start.to_owned(),
            taken: HashSet::new(),
        }
    }

    pub fn take(&mut self, text: &str, suffix: &str) -> Ident {
        let spaced = text.replace(|c: char| !c.is_ascii_alphanumeric(), " ");
        let mut stem = format!("{}{}{suffix}", self.start, spaced.to_upper_camel_case());
        if !stem.starts_with(|c: char| c.is_ascii_alphabetic()) || stem == "Self" {
            stem.insert(0, 'V');
        }
        let mut name = stem.clone();
        for count in 2.. {
            if self.taken.insert(name.clone()) {
                break;
            }
            name = format!("{stem}{count}");
        }
        format_ident!("{name}")
    }
}

pub(crate) fn of<'a>(
    arguments: &Arguments,
    variables: &'a [Variable],
    types: &mut Names,
) -> Result<Vec<Field<'a>>, Clash> {
    let mut taken = HashSet::new();
    let fields = variables.iter().map(|variable| {
        let name = variable.field_name();
        if taken.insert(name.clone()) {
            return Ok(Field::new(arguments, variable, &name, types));
        }
        Err(Clash {
            file: variable.file,
            span: variable.name.span,
            message: format!("two variables would both be the field `{name}`; rename one"),
        })
    });
    fields.collect()
}

impl<'a> Field<'a> {
    fn new(arguments: &Arguments, variable: &'a Variable, name: &str, types: &mut Names) -> Self {
        let library = &arguments.library;
        let name = syn::parse_str(name)
            .ok()
            // `gen` is a keyword that syn does not know.
            .filter(|_| name != "gen")
            .unwrap_or_else(|| Ident::new_raw(name, proc_macro2::Span::call_site()));
        let mut support = TokenStream::new();
        let mut kind = match variable.kind.item() {
            Type::Enum { values } => {
                let name = types.take(variable.short_name(), "");
                support = enumeration(arguments, &name, variable, values);
                quote!(#name)
            }
            other => scalar(library, other),
        };
        if matches!(variable.kind, Type::List { .. }) {
            kind = quote!(::std::vec::Vec<#kind>);
        }
        if variable.is_secret() == Some(true) {
            kind = quote!(#library::Secret<#kind>);
        }
        let may_be_unset = variable.optional && variable.default.is_none();
        if may_be_unset || variable.allow_empty && !variable.kind.has_empty_form() {
            kind = quote!(::core::option::Option<#kind>);
        }
        let description = variable.description.iter();
        let origin = format!("From `{}`.", variable.name.value);
        let deprecated = variable.deprecated.iter();
        let declaration = quote! {
            #(#[doc = #description] #[doc = ""])*
            #[doc = #origin]
            #(#[deprecated = #deprecated])*
            pub #name: #kind
        };
        Self {
            variable,
            name,
            declaration,
            support,
        }
    }

    /// Whether `Debug` should hide it although it is not a `Secret`.
    pub fn looks_secret(&self) -> bool {
        let variable = self.variable;
        let may_hold_login = matches!(
            variable.kind.item(),
            Type::PostgresUrl | Type::MysqlUrl | Type::RedisUrl | Type::MongoUrl
        );
        variable.is_secret().is_none() && (may_hold_login || is_secret_name(&variable.name.value))
    }
}

pub(crate) fn scalar(library: &TokenTree, kind: &Type) -> TokenStream {
    match kind {
        Type::Boolean => quote!(bool),
        Type::Number => quote!(f64),
        Type::Integer => quote!(i64),
        Type::Port => quote!(u16),
        Type::Url { .. } | Type::HttpUrl => quote!(#library::Url),
        Type::Json { .. } => quote!(#library::Json),
        Type::Ip => quote!(::std::net::IpAddr),
        Type::SocketAddr => quote!(::std::net::SocketAddr),
        Type::Uuid => quote!(#library::Uuid),
        Type::Duration => quote!(::std::time::Duration),
        Type::Path => quote!(::std::path::PathBuf),
        // A database's URL may name several hosts, which `Url` cannot hold.
        _ => quote!(::std::string::String),
    }
}

fn enumeration(
    arguments: &Arguments,
    name: &Ident,
    variable: &Variable,
    values: &[String],
) -> TokenStream {
    let mut names = Names::default();
    let variants: Vec<_> = values.iter().map(|value| names.take(value, "")).collect();
    let docs = values.iter().map(|value| format!("`{value}`"));
    let doc = format!("The values of `{}`.", variable.name.value);
    let first = &variants[0];
    let (library, serde_name) = (&arguments.library, arguments.serde());
    let serde = format_ident!("{serde_name}");
    let derives = arguments.derives(&[
        "Clone",
        "Copy",
        "Debug",
        "PartialEq",
        "Eq",
        "Hash",
        "Serialize",
        "Deserialize",
    ]);
    quote! {
        #[doc = #doc]
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[derive(#serde::Serialize, #serde::Deserialize)]
        #derives
        #[serde(crate = #serde_name)]
        pub enum #name {
            #(#[doc = #docs] #[serde(rename = #values)] #variants,)*
        }

        impl #name {
            /// The value as an env file holds it.
            pub const fn as_str(self) -> &'static str {
                match self {
                    #(Self::#variants => #values,)*
                }
            }
        }

        impl ::core::fmt::Display for #name {
            fn fmt(&self, f: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
                f.pad(self.as_str())
            }
        }

        impl #library::Wipe for #name {
            fn wipe(&mut self) {
                *self = Self::#first;
            }
        }
    }
}
