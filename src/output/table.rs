//! Tables for a terminal and for Markdown.

use std::fmt::Write;

use clap::builder::styling::Style;
use envlint_lint::report::{Row, Status};
use unicode_width::UnicodeWidthStr;

use super::{DIM, RED};

/// A cell's text and its colour.
pub type Cell = (String, Style);

pub fn plain(text: impl Into<String>) -> Cell {
    (text.into(), Style::new())
}

pub fn status_style(status: &Status) -> Style {
    match status {
        Status::Valid => Style::new(),
        status if status.is_fault() => RED,
        _ => DIM,
    }
}

/// A variable's state in one environment, in a few words.
pub fn brief(row: &Row) -> String {
    match (&row.value, &row.status) {
        (Some(value), Status::Valid) if value.is_empty() => "(empty)".to_owned(),
        (Some(value), Status::Valid) => value.clone(),
        (Some(value), status) => format!("{value} ({})", status.name()),
        (None, Status::Unknown(_)) if !row.source.is_empty() && row.tag != "env" => {
            row.source.clone()
        }
        (None, status) => status.to_string(),
    }
}

/// Lines up the columns, leaving out any that is empty throughout.
pub fn text(rows: &[Vec<Cell>], indent: &str) -> String {
    let columns = rows.iter().map(Vec::len).max().unwrap_or_default();
    let width = |column: usize| {
        rows.iter()
            .filter_map(|row| Some(row.get(column)?.0.width()))
            .max()
            .unwrap_or_default()
    };
    let widths: Vec<usize> = (0..columns).map(width).collect();
    let mut table = String::new();
    for row in rows {
        let mut owed = 0;
        table.push_str(indent);
        for ((cell, style), &width) in row.iter().zip(&widths).filter(|(_, width)| **width > 0) {
            if !cell.is_empty() {
                let _ = write!(
                    table,
                    "{}{style}{cell}{style:#}",
                    " ".repeat(std::mem::take(&mut owed))
                );
            }
            owed += width - cell.width() + 2;
        }
        table.push('\n');
    }
    table
}

/// The first row is the header. Cells are Markdown already; see [`escaped`] and [`code`].
pub fn markdown(rows: &[Vec<String>]) -> String {
    let mut table = String::new();
    for (index, row) in rows.iter().enumerate() {
        let _ = writeln!(table, "| {} |", row.join(" | "));
        if index == 0 {
            let _ = writeln!(table, "|{}", "---|".repeat(row.len()));
        }
    }
    table
}

/// Text that stays text in a Markdown table.
pub fn escaped(text: &str) -> String {
    text.chars().fold(String::new(), |mut escaped, c| {
        if "\\|`*[]<>".contains(c) {
            escaped.push('\\');
        }
        escaped.push(c);
        escaped
    })
}

pub fn code(text: &str) -> String {
    match text {
        _ if text.is_empty() || text.contains(['`', '|', '\\']) => escaped(text),
        _ => format!("`{text}`"),
    }
}
