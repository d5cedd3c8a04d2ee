//! Diagnostics, and the answers to requests.

use std::path::Path;

use envlint_lint::check::Diagnostic;
use envlint_lint::files::File;
use envlint_lint::finding::Severity;
use envlint_lint::ide::{
    self, Completions, Hint, Hover, Markup, Occurrence, Offer, Part, Symbol, Tag,
};
use tower_lsp::lsp_types as lsp;

use super::{Abilities, Converter, Lines};

impl<'a> Converter<'a> {
    /// `manual` is the rule's page.
    pub fn diagnostic(self, found: &Diagnostic, manual: Option<&Path>) -> lsp::Diagnostic {
        let related = found.related.iter().filter_map(|related| {
            Some(lsp::DiagnosticRelatedInformation {
                location: self.location(related.location)?,
                message: related.label.clone(),
            })
        });
        let manual = manual.filter(|_| self.abilities.describes_codes);
        let href = manual.and_then(|page| lsp::Url::from_file_path(page).ok());
        let tag = ide::tag(found.rule).map(|tag| match tag {
            Tag::Unnecessary => lsp::DiagnosticTag::UNNECESSARY,
            Tag::Deprecated => lsp::DiagnosticTag::DEPRECATED,
        });
        let has_related = self.abilities.relates_diagnostics && !found.related.is_empty();
        lsp::Diagnostic {
            range: self.range(found.location),
            severity: Some(match found.severity {
                Severity::Error => lsp::DiagnosticSeverity::ERROR,
                Severity::Warning => lsp::DiagnosticSeverity::WARNING,
                // As `check` does, keep these out of the list of problems.
                Severity::Info => lsp::DiagnosticSeverity::HINT,
            }),
            code: Some(lsp::NumberOrString::String(found.rule.name.to_owned())),
            code_description: href.map(|href| lsp::CodeDescription { href }),
            source: Some("envlint".to_owned()),
            message: found.message.clone(),
            related_information: has_related.then(|| related.collect()),
            tags: (tag.filter(|tag| self.abilities.diagnostic_tags.contains(tag)))
                .map(|tag| vec![tag]),
            data: None,
        }
    }

    pub fn hover(self, file: &'a File, hover: Hover) -> lsp::Hover {
        lsp::Hover {
            contents: lsp::HoverContents::Markup(lsp::MarkupContent {
                kind: match self.abilities.markup {
                    Markup::Markdown => lsp::MarkupKind::Markdown,
                    Markup::Plain => lsp::MarkupKind::PlainText,
                },
                value: hover.text,
            }),
            range: Some(self.lines(file).range(hover.span)),
        }
    }

    pub fn highlight(self, found: &Occurrence) -> lsp::DocumentHighlight {
        lsp::DocumentHighlight {
            range: self.range(found.location),
            kind: Some(match found.part {
                Part::Declares | Part::Sets => lsp::DocumentHighlightKind::WRITE,
                Part::Reads | Part::Depends | Part::Mentions => lsp::DocumentHighlightKind::READ,
            }),
        }
    }

    pub fn hint(self, file: &'a File, hint: Hint) -> lsp::InlayHint {
        lsp::InlayHint {
            position: self.lines(file).position(hint.offset),
            label: lsp::InlayHintLabel::String(hint.label),
            tooltip: Some(lsp::InlayHintTooltip::String(hint.tooltip)),
            padding_left: Some(true),
            padding_right: None,
            kind: None,
            text_edits: None,
            data: None,
        }
    }

    #[expect(deprecated, reason = "the field has to be given")]
    pub fn outline(self, symbols: Vec<Symbol>) -> lsp::DocumentSymbolResponse {
        if !self.abilities.nests_symbols {
            let flat = symbols.into_iter().filter_map(|symbol| self.symbol(symbol));
            return lsp::DocumentSymbolResponse::Flat(flat.collect());
        }
        let nested = symbols.into_iter().map(|symbol| lsp::DocumentSymbol {
            range: self.range_beside(symbol.location, symbol.extent),
            selection_range: self.range(symbol.location),
            name: symbol.name,
            detail: Some(symbol.detail).filter(|detail| !detail.is_empty()),
            kind: lsp::SymbolKind::VARIABLE,
            tags: None,
            deprecated: None,
            children: None,
        });
        lsp::DocumentSymbolResponse::Nested(nested.collect())
    }

    #[expect(deprecated, reason = "the field has to be given")]
    pub fn symbol(self, symbol: Symbol) -> Option<lsp::SymbolInformation> {
        Some(lsp::SymbolInformation {
            location: self.location(symbol.location)?,
            name: symbol.name,
            kind: lsp::SymbolKind::VARIABLE,
            container_name: None,
            tags: None,
            deprecated: None,
        })
    }
}

pub fn completions(
    found: Completions,
    lines: Lines<'_>,
    abilities: &Abilities,
) -> lsp::CompletionResponse {
    let range = lines.range(found.span);
    let items = found.items.into_iter().enumerate();
    let items = items.map(|(rank, item)| lsp::CompletionItem {
        // Neovim takes an item with an edit and no filter text for one that is already filtered.
        filter_text: Some(item.label.clone()),
        label: item.label,
        kind: Some(match item.offer {
            Offer::Variable => lsp::CompletionItemKind::VARIABLE,
            Offer::Key => lsp::CompletionItemKind::PROPERTY,
            Offer::Value => lsp::CompletionItemKind::ENUM_MEMBER,
        }),
        detail: item.detail,
        documentation: item.documentation.map(lsp::Documentation::String),
        sort_text: Some(format!("{rank:04}")),
        text_edit: Some(lsp::TextEdit::new(range, item.insert).into()),
        tags: (item.deprecated && abilities.tags_completions)
            .then(|| vec![lsp::CompletionItemTag::DEPRECATED]),
        ..Default::default()
    });
    lsp::CompletionResponse::List(lsp::CompletionList {
        is_incomplete: found.cut,
        items: items.collect(),
    })
}
