//! The engine against other libraries, in one process.

mod conditions;
mod loading;
mod roles;
mod sides;
mod timing;

use workload::report;

fn main() -> anyhow::Result<()> {
    if let Ok(task) = std::env::var(loading::TASK) {
        return loading::load_as_child(&task);
    }
    report::run(&[
        ("checks", &roles::compare),
        ("conditions", &conditions::compare),
        ("loading", &loading::compare),
    ])
}
