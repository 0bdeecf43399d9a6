//! The paths that two routes' templates have in common.

fn segments(template: &str) -> Vec<&str> {
    template.split('/').skip(1).collect()
}

fn is_parameter(segment: &str) -> bool {
    segment.starts_with('{')
}

fn is_rest(segment: &str) -> bool {
    is_parameter(segment) && segment.ends_with("...}")
}

/// For two templates that overlap, the narrower of each pair of segments. A literal is spelt as in `other`, since
/// the gateway takes only that.
pub(super) fn common(own: &str, other: &str) -> Option<String> {
    let (own, other) = (&segments(own), &segments(other));
    let mut common = Vec::new();
    for (place, (&first, &second)) in own.iter().zip(other).enumerate() {
        if is_rest(first) || is_rest(second) {
            common.extend(&if is_rest(second) { own } else { other }[place..]);
            return Some(format!("/{}", common.join("/")));
        }
        common.push(if is_parameter(second) { first } else { second });
    }
    (own.len() == other.len()).then(|| format!("/{}", common.join("/")))
}

/// Paths that the template matches, and that no narrower one is likely to. The rest of a path is tried short and long.
pub(super) fn examples(template: &str) -> Vec<String> {
    const VALUE: &str = "0~any~0";
    let value = |segment| if is_parameter(segment) { VALUE } else { segment };
    let short = format!("/{}", segments(template).into_iter().map(value).collect::<Vec<_>>().join("/"));
    if !template.rsplit('/').next().is_some_and(is_rest) {
        return vec![short];
    }
    vec![format!("{short}{}", format!("/{VALUE}").repeat(16)), short]
}
