//! The commands of `workspace/executeCommand`.

use std::sync::Arc;

use envlint_lint::text;
use tower_lsp::jsonrpc::{Error, Result};
use tower_lsp::lsp_types as lsp;

use crate::convert::{self, Command, Place};
use crate::editor::Editor;
use crate::session::Session;

pub async fn execute(session: &Session, params: lsp::ExecuteCommandParams) -> Result<()> {
    let editor = Arc::clone(&session.editor);
    // Requests to the client are made by tasks of their own, which nothing cancels.
    match Command::parse(params).map_err(Error::invalid_params)? {
        Command::SetEnvironment(name) => return set_environment(session, &name).await,
        Command::Show(places) => tokio::spawn(show(editor, places)),
        Command::Apply(edit, places) => tokio::spawn(async move {
            let answer = editor.client.apply_edit(edit).await;
            if answer.is_ok_and(|it| it.applied) {
                show(editor, places).await;
            }
        }),
    };
    Ok(())
}

async fn set_environment(session: &Session, name: &String) -> Result<()> {
    let (editor, snapshot) = (&session.editor, session.settled().await);
    if !snapshot.environments.contains(name) {
        let known = text::either(snapshot.environments.iter().map(|it| format!("`{it}`")));
        return Err(Error::invalid_params(match known.is_empty() {
            true => "this project has no environments".to_owned(),
            false => convert::notice(&format!("there is no such environment; choose {known}")),
        }));
    }
    editor.switch(name);
    editor.refresh_hints();
    editor.send_status(&snapshot).await;
    Ok(())
}

/// Goes to the first place, and names the others. A client may take the command over, to offer a
/// choice.
async fn show(editor: Arc<Editor>, places: Vec<Place>) {
    let Some(first) = places.first() else {
        return;
    };
    let params = lsp::ShowDocumentParams {
        uri: first.location.uri.clone(),
        external: None,
        take_focus: Some(true),
        selection: Some(first.location.range),
    };
    let is_shown =
        editor.abilities.shows_documents && editor.client.show_document(params).await == Ok(true);
    let rest = places.into_iter().skip(usize::from(is_shown));
    let rest: Vec<String> = rest.map(|place| place.label).collect();
    if !rest.is_empty() {
        let lead = if is_shown { "Also set at" } else { "Set at" };
        editor
            .tell(&format!("{lead} {}.", text::some(rest, 6)))
            .await;
    }
}
