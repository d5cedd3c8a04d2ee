//! provcfg's `add_env("APP")`, which fills the struct `Settings` in `build::<SettingsProv>()`.

use super::serde::{Consumer, EnvSource, consuming_calls};
use crate::Scan;
use crate::syntax::{ItemKind, Kind};

const LIBRARY: &str = "provcfg";

pub fn find(scan: &mut Scan<'_>) {
    let code = scan.code;
    for name in ["add_env", "add_env_with_list_keys"] {
        let names = code.names(name, |mention| {
            (code.package(mention.item)).is_some_and(|package| package.depends_on(LIBRARY))
        });
        let calls = names.into_iter().map(|name| name.parent().parent());
        for call in calls.filter(|call| call.is(Kind::Method)) {
            let mut source = EnvSource::new(LIBRARY, call);
            source.prefix = Some((call.argument(0), "_".to_owned()));
            source.separator = Some("__".to_owned());
            // The type that is built is written by the derive, and named after the struct.
            let consumers = consuming_calls(code, call, &["build"])
                .into_iter()
                .filter_map(|build| {
                    let name = build.generics().next()?.name().strip_suffix("Prov")?;
                    let target = code.items_named(name).iter().copied().find(|&item| {
                        item.kind() == ItemKind::Struct
                            && code.sees(build.item, item)
                            && item.node().derives("Configurable")
                    });
                    Some(Consumer {
                        call: build,
                        target,
                    })
                });
            source.add_reads(scan, &Vec::from_iter(consumers));
        }
    }
}
