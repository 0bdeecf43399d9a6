//! Figures, and how each stands to its aim.

/// Its name on the command line, and what carries it out.
pub type Comparison<'a> = (&'static str, &'a dyn Fn() -> anyhow::Result<()>);

/// Runs those that the command line names.
pub fn run(all: &[Comparison]) -> anyhow::Result<()> {
    for name in std::env::args().skip(1).filter(|name| name != "--bench") {
        let Some((_, compare)) = all.iter().find(|it| it.0 == name) else {
            anyhow::bail!("there is no comparison `{name}`");
        };
        println!("\n## {name}");
        compare()?;
    }
    Ok(())
}

pub fn median(figures: impl IntoIterator<Item = f64>) -> f64 {
    let mut figures: Vec<_> = figures.into_iter().collect();
    figures.sort_by(f64::total_cmp);
    figures[figures.len() / 2]
}

pub fn at_least(what: &str, figure: f64, aim: f64) {
    println!("  => {what}: {figure:.2} (at least {aim}: {})", verdict(figure >= aim));
}

pub fn at_most(what: &str, figure: f64, aim: f64) {
    println!("  => {what}: {figure:.2} (at most {aim}: {})", verdict(figure <= aim));
}

fn verdict(is_met: bool) -> &'static str {
    if is_met { "met" } else { "MISSED" }
}
