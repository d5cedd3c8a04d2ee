//! The lines that close a check.

use std::fmt::Write;

use envlint_lint::finding::{Safety, Severity};
use envlint_lint::text::{all, count};

use super::{BOLD, Found};

#[derive(Default)]
pub struct Summary {
    pub files: usize,
    pub errors: usize,
    pub warnings: usize,
    pub infos: usize,
    pub lists_info: bool,
    pub baselined: usize,
    pub fixed: usize,
    pub safe_fixes: usize,
    pub unsafe_fixes: usize,
    /// Those of `info` findings, which are mostly out of sight.
    pub unsafe_info_fixes: usize,
    /// What went unchecked or undone, and why.
    pub notes: Vec<String>,
    /// Whether some source or file was not understood.
    pub has_gaps: bool,
}

impl Summary {
    pub fn count(&mut self, found: &[Found<'_>]) {
        for diagnostic in found.iter().map(|one| one.diagnostic) {
            *match diagnostic.severity {
                Severity::Error => &mut self.errors,
                Severity::Warning => &mut self.warnings,
                Severity::Info => &mut self.infos,
            } += 1;
            match diagnostic.fixes.iter().map(|fix| fix.safety).min() {
                Some(Safety::Safe) => self.safe_fixes += 1,
                Some(Safety::Unsafe) if diagnostic.severity == Severity::Info => {
                    self.unsafe_info_fixes += 1
                }
                Some(Safety::Unsafe) => self.unsafe_fixes += 1,
                _ => {}
            }
        }
    }

    pub fn render(&self) -> String {
        let mut text = String::new();
        for note in &self.notes {
            let _ = writeln!(text, "{BOLD}note{BOLD:#}: {note}");
        }
        let tallies = [(self.errors, "error"), (self.warnings, "warning")];
        let problems = all(tallies
            .into_iter()
            .filter(|(number, _)| *number > 0)
            .map(|(number, noun)| count(number, noun)));
        let problems = match (problems.as_str(), self.has_gaps) {
            ("", true) => "nothing found, but not all was understood",
            ("", false) => "no problems",
            (problems, _) => problems,
        };
        let _ = writeln!(
            text,
            "{BOLD}Checked {}: {problems}.{BOLD:#}",
            count(self.files, "file")
        );

        let listing = if self.lists_info {
            ""
        } else {
            "; --show-info lists them"
        };
        let remarks = [
            (self.fixed, "fixed".to_owned()),
            (self.baselined, "in the baseline".to_owned()),
            (self.safe_fixes, "can be fixed with --fix".to_owned()),
            (
                self.unsafe_fixes,
                "can be fixed with --fix --unsafe-fixes".to_owned(),
            ),
            (self.infos, format!("at the info level{listing}")),
            (
                self.unsafe_info_fixes,
                "at that level can be fixed with --fix --unsafe-fixes".to_owned(),
            ),
        ];
        for (number, remark) in remarks.into_iter().filter(|(number, _)| *number > 0) {
            let _ = writeln!(text, "{} {remark}.", count(number, "finding"));
        }
        text
    }
}
