//! What each side can do.

use envlint_lint::ide::Markup;
use tower_lsp::lsp_types as lsp;

use super::commands::COMMANDS;
use super::positions::Encoding;
use crate::identity;
use crate::snapshot::Folder;

pub const FIX_ALL: lsp::CodeActionKind = lsp::CodeActionKind::new("source.fixAll.envlint");

/// What the editor can do.
pub struct Abilities {
    pub markup: Markup,
    pub answers_configuration: bool,
    pub refreshes_hints: bool,
    pub shows_documents: bool,
    pub shows_progress: bool,
    pub wants_status: bool,
    pub(super) encoding: Encoding,
    pub(super) checks_versions: bool,
    pub(super) creates_files: bool,
    pub(super) nests_symbols: bool,
    pub(super) tags_completions: bool,
    pub(super) takes_links: bool,
    /// Whether a code action may be more than a command.
    pub(super) takes_actions: bool,
    pub(super) prefers_actions: bool,
    pub(super) applies_edits: bool,
    pub(super) relates_diagnostics: bool,
    pub(super) describes_codes: bool,
    pub(super) diagnostic_tags: Vec<lsp::DiagnosticTag>,
    prepares_renames: bool,
}

impl Abilities {
    pub fn of(params: &lsp::InitializeParams) -> Self {
        // Paths read better than chains of a dozen options.
        let all = serde_json::to_value(&params.capabilities).unwrap_or_default();
        let has = |path: &str| all.pointer(path).is_some_and(|flag| *flag == true);
        let lists = |path: &str, item: &str| {
            let list = all.pointer(path).and_then(|list| list.as_array());
            list.is_some_and(|list| list.iter().any(|listed| listed == item))
        };
        let tags = all.pointer("/textDocument/publishDiagnostics/tagSupport/valueSet");
        let tags = tags.and_then(|tags| serde_json::from_value(tags.clone()).ok());
        let favourite = all.pointer("/textDocument/hover/contentFormat/0");
        Self {
            markup: match favourite.is_some_and(|format| format == "markdown") {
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
            shows_documents: has("/window/showDocument/support"),
            // Neovim hides a link's target but wraps its line as if it were there.
            takes_links: (params.client_info.as_ref()).is_none_or(|it| it.name != "Neovim"),
            takes_actions: (all.pointer("/textDocument/codeAction/codeActionLiteralSupport"))
                .is_some(),
            prefers_actions: has("/textDocument/codeAction/isPreferredSupport"),
            applies_edits: has("/workspace/applyEdit"),
            relates_diagnostics: has("/textDocument/publishDiagnostics/relatedInformation"),
            describes_codes: has("/textDocument/publishDiagnostics/codeDescriptionSupport"),
            diagnostic_tags: tags.unwrap_or_default(),
            prepares_renames: has("/textDocument/rename/prepareSupport"),
            checks_versions: has("/workspace/workspaceEdit/documentChanges"),
            creates_files: lists("/workspace/workspaceEdit/resourceOperations", "create"),
            nests_symbols: has("/textDocument/documentSymbol/hierarchicalDocumentSymbolSupport"),
            tags_completions: (all.pointer("/textDocument/completion/completionItem/tagSupport"))
                .is_some(),
        }
    }
}

#[expect(deprecated, reason = "an old client gives only `rootPath`")]
pub fn folders(params: &lsp::InitializeParams) -> Vec<Folder> {
    let listed = params.workspace_folders.iter().flatten();
    let mut uris: Vec<lsp::Url> = listed.map(|folder| folder.uri.clone()).collect();
    if uris.is_empty() {
        let of_path = || lsp::Url::from_file_path(params.root_path.as_ref()?).ok();
        uris.extend(params.root_uri.clone().or_else(of_path));
    }
    uris.into_iter().filter_map(folder).collect()
}

pub fn folder(uri: lsp::Url) -> Option<Folder> {
    let path = identity::real(&super::path(&uri)?);
    Some(Folder { uri, path })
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
        rename_provider: Some(match abilities.prepares_renames {
            true => lsp::OneOf::Right(lsp::RenameOptions {
                prepare_provider: Some(true),
                work_done_progress_options: Default::default(),
            }),
            false => lsp::OneOf::Left(true),
        }),
        code_action_provider: Some(match abilities.takes_actions {
            true => lsp::CodeActionProviderCapability::Options(lsp::CodeActionOptions {
                code_action_kinds: Some(vec![lsp::CodeActionKind::QUICKFIX, FIX_ALL]),
                ..Default::default()
            }),
            false => true.into(),
        }),
        execute_command_provider: Some(lsp::ExecuteCommandOptions {
            commands: COMMANDS.map(String::from).into(),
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
