//! What each side can do.

use std::path::PathBuf;

use envlint_lint::ide::Markup;
use tower_lsp::lsp_types as lsp;

use super::positions::Encoding;

pub const SET_ENVIRONMENT: &str = "envlint.setEnvironment";
pub const FIX_ALL: lsp::CodeActionKind = lsp::CodeActionKind::new("source.fixAll.envlint");

/// What the editor can do.
pub struct Abilities {
    pub markup: Markup,
    pub answers_configuration: bool,
    pub refreshes_hints: bool,
    pub shows_progress: bool,
    pub wants_status: bool,
    pub(super) encoding: Encoding,
    pub(super) checks_versions: bool,
    pub(super) creates_files: bool,
    pub(super) nests_symbols: bool,
    pub(super) tags_completions: bool,
}

impl Abilities {
    pub fn of(capabilities: &lsp::ClientCapabilities) -> Self {
        // Paths read better than chains of a dozen options.
        let all = serde_json::to_value(capabilities).unwrap_or_default();
        let has = |path: &str| all.pointer(path).is_some_and(|flag| *flag == true);
        let lists = |path: &str, item: &str| {
            let list = all.pointer(path).and_then(|list| list.as_array());
            list.is_some_and(|list| list.iter().any(|listed| listed == item))
        };
        let checks_versions = has("/workspace/workspaceEdit/documentChanges");
        Self {
            markup: match lists("/textDocument/hover/contentFormat", "markdown") {
                true => Markup::Markdown,
                false => Markup::Plain,
            },
            encoding: match lists("/general/positionEncodings", "utf-8") {
                true => Encoding::Utf8,
                false => Encoding::Utf16,
            },
            answers_configuration: has("/workspace/configuration"),
            refreshes_hints: has("/workspace/inlayHint/refreshSupport"),
            shows_progress: has("/window/workDoneProgress"),
            wants_status: has("/experimental/envlintStatus"),
            checks_versions,
            creates_files: checks_versions
                && lists("/workspace/workspaceEdit/resourceOperations", "create"),
            nests_symbols: has("/textDocument/documentSymbol/hierarchicalDocumentSymbolSupport"),
            tags_completions: (all.pointer("/textDocument/completion/completionItem/tagSupport"))
                .is_some(),
        }
    }
}

pub fn folders(params: &lsp::InitializeParams) -> Vec<PathBuf> {
    let listed = params.workspace_folders.iter().flatten();
    let mut uris: Vec<&lsp::Url> = listed.map(|folder| &folder.uri).collect();
    if uris.is_empty() {
        uris.extend(&params.root_uri);
    }
    uris.into_iter().filter_map(super::path).collect()
}

/// Diagnostics are only pushed: an editor that could also pull them would show each twice.
pub fn offer(abilities: &Abilities) -> lsp::InitializeResult {
    let capabilities = lsp::ServerCapabilities {
        position_encoding: Some(match abilities.encoding {
            Encoding::Utf8 => lsp::PositionEncodingKind::UTF8,
            Encoding::Utf16 => lsp::PositionEncodingKind::UTF16,
        }),
        text_document_sync: Some(lsp::TextDocumentSyncCapability::Options(
            lsp::TextDocumentSyncOptions {
                open_close: Some(true),
                change: Some(lsp::TextDocumentSyncKind::INCREMENTAL),
                save: Some(true.into()),
                ..Default::default()
            },
        )),
        hover_provider: Some(true.into()),
        completion_provider: Some(lsp::CompletionOptions {
            trigger_characters: Some(["\"", "'", ".", "=", "{", "["].map(String::from).into()),
            ..Default::default()
        }),
        definition_provider: Some(lsp::OneOf::Left(true)),
        references_provider: Some(lsp::OneOf::Left(true)),
        document_highlight_provider: Some(lsp::OneOf::Left(true)),
        document_symbol_provider: Some(lsp::OneOf::Left(true)),
        workspace_symbol_provider: Some(lsp::OneOf::Left(true)),
        inlay_hint_provider: Some(lsp::OneOf::Left(true)),
        rename_provider: Some(lsp::OneOf::Right(lsp::RenameOptions {
            prepare_provider: Some(true),
            work_done_progress_options: Default::default(),
        })),
        code_action_provider: Some(lsp::CodeActionProviderCapability::Options(
            lsp::CodeActionOptions {
                code_action_kinds: Some(vec![lsp::CodeActionKind::QUICKFIX, FIX_ALL]),
                ..Default::default()
            },
        )),
        execute_command_provider: Some(lsp::ExecuteCommandOptions {
            commands: vec![SET_ENVIRONMENT.to_owned()],
            ..Default::default()
        }),
        workspace: Some(lsp::WorkspaceServerCapabilities {
            workspace_folders: Some(lsp::WorkspaceFoldersServerCapabilities {
                supported: Some(true),
                change_notifications: Some(lsp::OneOf::Left(true)),
            }),
            file_operations: None,
        }),
        ..Default::default()
    };
    lsp::InitializeResult {
        capabilities,
        server_info: Some(lsp::ServerInfo {
            name: "envlint".to_owned(),
            version: Some(env!("CARGO_PKG_VERSION").to_owned()),
        }),
    }
}
