//! The protocol's methods. Each finds its snapshot, asks the linter and converts the answer.
//!
//! A notification changes the session before its first wait, so edits apply in order.

use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use envlint_lint::files::{File, FileId};
use envlint_lint::project::Project;
use envlint_lint::{fix, ide};
use serde_json::Value;
use tower_lsp::jsonrpc::{Error, ErrorCode, Result};
use tower_lsp::{Client, ClientSocket, LanguageServer, LspService, lsp_types as lsp};

use crate::analyser::Change;
use crate::convert::{
    self, Abilities, Converter, Details, DetailsParams, HiddenRangesParams, Lines, Names,
    NamesParams, Status, Variables,
};
use crate::document::Document;
use crate::editor::{Absent, Editor};
use crate::identity::Identity;
use crate::session::Session;
use crate::snapshot::Snapshot;
use crate::{commands, parent};

pub fn service() -> (LspService<Backend>, ClientSocket) {
    let backend = |client| Backend {
        client,
        session: OnceLock::new(),
    };
    LspService::build(backend)
        .custom_method("envlint/environments", Backend::environments)
        .custom_method("envlint/variables", Backend::variables)
        .custom_method("envlint/names", Backend::names)
        .custom_method("envlint/variable", Backend::variable)
        .custom_method("envlint/hiddenRanges", Backend::hidden_ranges)
        .finish()
}

pub struct Backend {
    client: Client,
    session: OnceLock<Arc<Session>>,
}

/// The file that a request is about.
struct Subject<'a> {
    snapshot: &'a Snapshot,
    project: &'a Project,
    diagnostics: &'a [envlint_lint::check::Diagnostic],
    file: &'a File,
    convert: Converter<'a>,
}

const MOST_SYMBOLS: usize = 1000;
/// The protocol's `RequestFailed`, which tower-lsp has no name for.
const REQUEST_FAILED: i64 = -32803;

#[tower_lsp::async_trait]
impl LanguageServer for Backend {
    async fn initialize(&self, params: lsp::InitializeParams) -> Result<lsp::InitializeResult> {
        let editor = Editor::new(self.client.clone(), Abilities::of(&params));
        if let Some(settings) = &params.initialization_options {
            editor.configure(settings, Absent::IsDefault);
        }
        if let Some(id) = params.process_id {
            parent::exit_with(id);
        }
        let offer = convert::offer(&editor.abilities);
        let session = Session::new(editor, convert::folders(&params))
            .map_err(|error| refusal(format!("the analysis cannot be started: {error}")))?;
        self.session.get_or_init(|| Arc::new(session));
        Ok(offer)
    }

    async fn initialized(&self, _: lsp::InitializedParams) {
        self.session().submit(Change::Disk(Vec::new()));
        self.pull_settings();
    }

    async fn shutdown(&self) -> Result<()> {
        Ok(())
    }

    async fn did_open(&self, params: lsp::DidOpenTextDocumentParams) {
        let opened = params.text_document;
        let Some(path) = convert::path(&opened.uri) else {
            return;
        };
        let document = Document {
            uri: opened.uri,
            identity: Identity::of(&path),
            version: opened.version,
            change: 0,
            text: opened.text.into(),
        };
        self.session().set_document(path, document);
    }

    async fn did_change(&self, params: lsp::DidChangeTextDocumentParams) {
        let open = |path: PathBuf| Some((self.session().buffer(&path)?, path));
        let Some((mut document, path)) = convert::path(&params.text_document.uri).and_then(open)
        else {
            return;
        };
        for change in &params.content_changes {
            convert::apply_change(&mut document, change, self.abilities());
        }
        document.version = params.text_document.version;
        self.session().set_document(path, document);
    }

    async fn did_save(&self, params: lsp::DidSaveTextDocumentParams) {
        self.submit_disk([&params.text_document.uri].into_iter());
    }

    async fn did_close(&self, params: lsp::DidCloseTextDocumentParams) {
        if let Some(path) = convert::path(&params.text_document.uri) {
            self.session().close(&path);
        }
    }

    async fn did_change_watched_files(&self, params: lsp::DidChangeWatchedFilesParams) {
        self.submit_disk(params.changes.iter().map(|it| &it.uri));
    }

    async fn did_change_workspace_folders(&self, params: lsp::DidChangeWorkspaceFoldersParams) {
        let [added, removed] = [params.event.added, params.event.removed].map(|folders| {
            let uris = folders.into_iter().map(|it| it.uri);
            uris.filter_map(convert::folder).collect()
        });
        self.session().submit(Change::Folders { added, removed });
    }

    async fn did_change_configuration(&self, params: lsp::DidChangeConfigurationParams) {
        match params.settings.get("envlint") {
            Some(section) => configure(self.session(), section, Absent::IsUnchanged).await,
            None => self.pull_settings(),
        }
    }

    async fn execute_command(&self, params: lsp::ExecuteCommandParams) -> Result<Option<Value>> {
        commands::execute(self.session(), params).await?;
        Ok(None)
    }

    async fn hover(&self, params: lsp::HoverParams) -> Result<Option<lsp::Hover>> {
        let at = params.text_document_position_params;
        let Some((path, newest)) = self.newest(&at.text_document.uri) else {
            return Ok(None);
        };
        let will_do = |snapshot: &Snapshot| match (&newest, snapshot.documents.get(&path)) {
            (Some(newest), Some(known)) => newest.agrees_on_line(known, at.position.line as usize),
            (None, None) => snapshot.change > 0,
            _ => false,
        };
        let snapshot = self.session().soonest(will_do).await;
        let subject = self
            .subject(&snapshot, &path)
            .filter(|_| will_do(&snapshot));
        Ok(subject.and_then(|it| {
            let style = ide::Style {
                markup: self.abilities().markup,
                active: self.active(&snapshot),
                link: &|place| it.convert.link(place),
            };
            let hover = ide::hover(it.project, it.file.id, it.offset(&at), style)?;
            Some(it.convert.hover(it.file, hover))
        }))
    }

    async fn completion(
        &self,
        params: lsp::CompletionParams,
    ) -> Result<Option<lsp::CompletionResponse>> {
        let at = params.text_document_position;
        let Some((path, Some(newest))) = self.newest(&at.text_document.uri) else {
            return Ok(None);
        };
        let will_do = |snapshot: &Snapshot| {
            snapshot.documents.contains_key(&path) || snapshot.file(&path).is_some()
        };
        let snapshot = self.session().soonest(will_do).await;
        Ok(self.subject(&snapshot, &path).and_then(|it| {
            let file = File::new(
                it.file.id,
                it.file.path.clone(),
                newest.without_mark().into(),
            );
            let lines = Lines::new(&file, Some(&newest), self.abilities());
            let found = ide::completions(it.project, &file, lines.offset(at.position))?;
            Some(convert::completions(found, lines, self.abilities()))
        }))
    }

    async fn goto_definition(
        &self,
        params: lsp::GotoDefinitionParams,
    ) -> Result<Option<lsp::GotoDefinitionResponse>> {
        let at = params.text_document_position_params;
        self.answer(&at.text_document.uri, |it| {
            let found = ide::definitions(it.project, it.file.id, it.offset(&at)).into_iter();
            some(found.filter_map(|at| it.convert.location(at))).map(Into::into)
        })
        .await
    }

    async fn references(&self, params: lsp::ReferenceParams) -> Result<Option<Vec<lsp::Location>>> {
        let at = params.text_document_position;
        self.answer(&at.text_document.uri, |it| {
            let mut found = ide::references(it.project, it.file.id, it.offset(&at));
            found.retain(|it| params.context.include_declaration || it.part != ide::Part::Declares);
            some(
                found
                    .iter()
                    .filter_map(|found| it.convert.location(found.location)),
            )
        })
        .await
    }

    async fn document_highlight(
        &self,
        params: lsp::DocumentHighlightParams,
    ) -> Result<Option<Vec<lsp::DocumentHighlight>>> {
        let at = params.text_document_position_params;
        self.answer(&at.text_document.uri, |it| {
            let found = ide::references(it.project, it.file.id, it.offset(&at));
            let here = found
                .iter()
                .filter(|found| found.location.file == it.file.id);
            some(here.map(|found| it.convert.highlight(found)))
        })
        .await
    }

    async fn prepare_rename(
        &self,
        at: lsp::TextDocumentPositionParams,
    ) -> Result<Option<lsp::PrepareRenameResponse>> {
        let prepared = self.answer(&at.text_document.uri, |it| {
            let span = ide::prepare_rename(it.project, it.file.id, it.offset(&at)).transpose()?;
            Some(span.map(|span| it.convert.range(it.file.at(span))))
        });
        let range = prepared.await?.transpose().map_err(refusal)?;
        Ok(range.map(lsp::PrepareRenameResponse::Range))
    }

    async fn rename(&self, params: lsp::RenameParams) -> Result<Option<lsp::WorkspaceEdit>> {
        let at = params.text_document_position;
        // Files that are not open are edited too, so their text must be the disk's of this moment.
        self.session().submit(Change::Disk(Vec::new()));
        let renamed = self.answer(&at.text_document.uri, |it| {
            let found = ide::rename(it.project, it.file.id, it.offset(&at), &params.new_name);
            let convert = |done: ide::Renaming| (it.convert.edit(&done.edits), done.remark);
            Some(found.transpose()?.map(convert))
        });
        let (edit, remark) = (renamed.await?.transpose().map_err(refusal)?).unwrap_or_default();
        if let Some(remark) = remark {
            self.session().editor.tell(&remark).await;
        }
        Ok(edit)
    }

    async fn code_action(
        &self,
        params: lsp::CodeActionParams,
    ) -> Result<Option<lsp::CodeActionResponse>> {
        let is_asked = |kind: lsp::CodeActionKind| {
            let covers = |asked: &lsp::CodeActionKind| {
                let rest = kind.as_str().strip_prefix(asked.as_str());
                rest.is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
            };
            let only = params.context.only.as_ref();
            only.map(|only| only.iter().any(covers))
        };
        self.answer(&params.text_document.uri, |it| {
            let (mut offered, mut mends) = (Vec::new(), false);
            let at = it.file.at(it.convert.lines(it.file).span(params.range));
            let active = self.active(it.snapshot);
            if is_asked(lsp::CodeActionKind::QUICKFIX).unwrap_or(true) {
                let actions = ide::actions(it.project, it.diagnostics, at, active);
                mends = actions.iter().any(|action| action.diagnostic.is_some());
                offered.extend(
                    actions
                        .iter()
                        .filter_map(|action| it.convert.quick_fix(action)),
                );
            }
            if params.context.only.is_none() {
                let setters = ide::setters(it.project, at.file, at.span.start, active);
                offered.extend(it.convert.show_setters(&setters));
            }
            // Unasked, it would light the bulb on every line of the file.
            if is_asked(convert::FIX_ALL).unwrap_or(mends) {
                let edits = fix::one_round(it.project, it.diagnostics, it.file);
                offered.extend(it.convert.fix_all(&edits));
            }
            Some(offered)
        })
        .await
    }

    async fn inlay_hint(
        &self,
        params: lsp::InlayHintParams,
    ) -> Result<Option<Vec<lsp::InlayHint>>> {
        let (uri, hinted) = (&params.text_document.uri, self.session().editor.hinted());
        self.answer_unless_repeated(uri, true, |it| {
            let Some((active, hinted)) = self.active(it.snapshot).zip(hinted) else {
                return Some(Vec::new());
            };
            let within = it.convert.lines(it.file).span(params.range);
            let hints = ide::hints(it.project, it.file.id, within, active, hinted).into_iter();
            Some(hints.map(|hint| it.convert.hint(it.file, hint)).collect())
        })
        .await
    }

    async fn document_symbol(
        &self,
        params: lsp::DocumentSymbolParams,
    ) -> Result<Option<lsp::DocumentSymbolResponse>> {
        self.answer(&params.text_document.uri, |it| {
            Some(
                it.convert
                    .outline(ide::file_symbols(it.project, it.file.id)?),
            )
        })
        .await
    }

    async fn symbol(
        &self,
        params: lsp::WorkspaceSymbolParams,
    ) -> Result<Option<Vec<lsp::SymbolInformation>>> {
        let snapshot = self.session().settled().await;
        let found = snapshot.analyses.iter().flat_map(|analysis| {
            let convert = Converter::new(&snapshot, analysis, self.abilities());
            let symbols = ide::project_symbols(&analysis.project, &params.query).into_iter();
            symbols.filter_map(move |symbol| convert.symbol(symbol))
        });
        Ok(Some(found.take(MOST_SYMBOLS).collect()))
    }
}

impl Backend {
    async fn environments(&self) -> Result<Status> {
        let snapshot = self.session().settled().await;
        Ok(self.session().editor.status(&snapshot))
    }

    async fn variables(&self) -> Result<Variables> {
        self.survey(|snapshot, editor| Variables::of(snapshot, &editor.abilities))
            .await
    }

    async fn names(&self, params: NamesParams) -> Result<Names> {
        self.survey(move |snapshot, editor| Names::of(snapshot, &params, editor.active(snapshot)))
            .await
    }

    async fn variable(&self, params: DetailsParams) -> Result<Option<Details>> {
        self.survey(move |snapshot, editor| Details::of(snapshot, &params, &editor.abilities))
            .await
    }

    async fn hidden_ranges(&self, params: HiddenRangesParams) -> Result<Vec<lsp::Range>> {
        let snapshot = self.session().settled().await;
        // An empty list would tell the editor that all of the text may be seen.
        let unknown = || refusal("envlint does not have the text of this file".to_owned());
        let (path, newest) = self.newest(&params.text_document.uri).ok_or_else(unknown)?;
        // Should the text have moved on again, more is covered until the editor next asks.
        let known = snapshot.file(&path);
        let own_path = known.map_or(&path, |(_, file)| &file.path).clone();
        let text = (newest.as_ref().map(Document::without_mark))
            .or_else(|| Some(known?.1.text().to_owned()));
        let file = File::new(FileId(0), own_path, text.ok_or_else(unknown)?.into());
        let lines = Lines::new(&file, newest.as_ref(), self.abilities());
        let hidden = ide::hidden_spans(known.map(|(analysis, _)| &analysis.project), &file);
        Ok(hidden.into_iter().map(|span| lines.range(span)).collect())
    }

    /// Answers from a snapshot of the very text that the request's positions are in.
    async fn answer<T>(
        &self,
        uri: &lsp::Url,
        answer: impl FnOnce(Subject<'_>) -> Option<T>,
    ) -> Result<Option<T>> {
        self.answer_unless_repeated(uri, false, answer).await
    }

    /// See [`Session::exact`] for `repeats`.
    async fn answer_unless_repeated<T>(
        &self,
        uri: &lsp::Url,
        repeats: bool,
        answer: impl FnOnce(Subject<'_>) -> Option<T>,
    ) -> Result<Option<T>> {
        let Some((path, asked)) = self.newest(uri) else {
            return Ok(None);
        };
        let snapshot = self.session().exact(path.clone(), repeats).await;
        match (snapshot.documents.get(&path), &asked) {
            (Some(known), Some(asked)) if known.agrees(asked) => {}
            (None, None) => {}
            _ => return Err(Error::content_modified()),
        }
        Ok(self.subject(&snapshot, &path).and_then(answer))
    }

    /// Answers about all the projects on another thread, so that no hover waits for it.
    async fn survey<T: Send + 'static>(
        &self,
        answer: impl FnOnce(&Snapshot, &Editor) -> T + Send + 'static,
    ) -> Result<T> {
        let snapshot = self.session().settled().await;
        let editor = Arc::clone(&self.session().editor);
        let task = tokio::task::spawn_blocking(move || answer(&snapshot, &editor));
        task.await.map_err(|_| Error::internal_error())
    }

    fn submit_disk<'a>(&self, uris: impl Iterator<Item = &'a lsp::Url>) {
        let paths = uris.filter_map(convert::path);
        let paths = paths.map(|path| Identity::of(&path).target);
        self.session().submit(Change::Disk(paths.collect()));
    }

    fn subject<'a>(&'a self, snapshot: &'a Snapshot, path: &Path) -> Option<Subject<'a>> {
        let (analysis, file) = snapshot.file(path)?;
        Some(Subject {
            snapshot,
            project: &analysis.project,
            diagnostics: &analysis.diagnostics,
            file,
            convert: Converter::new(snapshot, analysis, self.abilities()),
        })
    }

    /// A file's path, and its text if it is open.
    fn newest(&self, uri: &lsp::Url) -> Option<(PathBuf, Option<Document>)> {
        Some(self.session().document(&convert::path(uri)?))
    }

    fn pull_settings(&self) {
        if !self.abilities().answers_configuration {
            return;
        }
        let session = Arc::clone(self.session());
        let section = lsp::ConfigurationItem {
            scope_uri: None,
            section: Some("envlint".to_owned()),
        };
        tokio::spawn(async move {
            let sections = session.editor.client.configuration(vec![section]).await;
            // An editor with no such section leaves the initialization options as they are.
            let has_settings = |it: &&Value| it.as_object().is_some_and(|all| !all.is_empty());
            if let Some(section) = sections.iter().flatten().find(has_settings) {
                configure(&session, section, Absent::IsDefault).await;
            }
        });
    }

    fn session(&self) -> &Arc<Session> {
        (self.session.get()).expect("tower-lsp calls nothing else before `initialize`")
    }

    fn abilities(&self) -> &Abilities {
        &self.session().editor.abilities
    }

    fn active<'a>(&self, snapshot: &'a Snapshot) -> Option<&'a str> {
        self.session().editor.active(snapshot)
    }
}

impl Subject<'_> {
    fn offset(&self, at: &lsp::TextDocumentPositionParams) -> usize {
        self.convert.lines(self.file).offset(at.position)
    }
}

async fn configure(session: &Session, section: &Value, absent: Absent) {
    session.editor.configure(section, absent);
    session.editor.refresh_hints();
    let snapshot = session.settled().await;
    session.editor.send_status(&snapshot).await;
}

/// `None` for nothing at all, which is how a server says that a place is not its business.
fn some<T>(items: impl Iterator<Item = T>) -> Option<Vec<T>> {
    Some(items.collect::<Vec<T>>()).filter(|items| !items.is_empty())
}

fn refusal(reason: String) -> Error {
    Error {
        code: ErrorCode::ServerError(REQUEST_FAILED),
        message: convert::notice(&reason).into(),
        data: None,
    }
}
