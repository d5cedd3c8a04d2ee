//! `envlint rule`

use envlint_lint::rules::{self, RULES, did_you_mean};

use crate::Outcome;
use crate::output::table::{self, plain};
use crate::output::{BOLD, DIM};

pub fn run(name: Option<&str>) -> Outcome {
    let Some(name) = name else {
        let row = |rule: &&rules::Rule| {
            vec![
                (rule.name.to_owned(), BOLD),
                (rule.severity.name().to_owned(), DIM),
                plain(rule.summary),
            ]
        };
        return super::done(&table::text(&RULES.iter().map(row).collect::<Vec<_>>(), ""));
    };
    match rules::named(name) {
        Some(rule) => super::done(&rule.page()),
        None => Err(format!(
            "there is no rule `{name}`{}",
            did_you_mean(name, RULES.iter().map(|rule| rule.name))
        )),
    }
}
