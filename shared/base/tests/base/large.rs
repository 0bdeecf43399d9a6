//! A large list or mapping is stored differently from a small one, and reads the same.

use coalition_base::document::{Definitions, Fields, Node, Yaml, parse};
use coalition_base::problem::{Position, Report};

const MANY: usize = 3_000;

fn repeated(line: impl Fn(usize) -> String) -> String {
    (0..MANY).map(line).collect()
}

fn read(text: &str) -> (Node, Vec<String>) {
    let mut report = Report::default();
    let root = parse(text, &mut report).unwrap();
    (root, problems(report))
}

fn problems(report: Report) -> Vec<String> {
    report.finish(()).err().iter().flat_map(|problems| problems.iter().map(ToString::to_string)).collect()
}

#[test]
fn each_value_keeps_its_type_and_its_position() {
    let entry = |n| format!("u{n}: {{a: [{n}, '{n}', ~, []], é: {{}}, long: {}}}", "x".repeat(n % 200));
    for separator in [",\n ", ", "] {
        let text = format!("{{{}}}", repeated(|n| entry(n) + separator));
        let (root, _) = read(&text);
        let report = &mut Report::default();
        let (borrowed, whole) = (root.definitions(report), Yaml::from(&root));
        let section = Definitions::of(Some(&root), report);
        assert_eq!([borrowed.len(), section.len(), section.iter().count()], [MANY; 3]);

        let mut at = Position { line: 1, column: 2 };
        for (n, (name, node)) in section.iter().enumerate() {
            let (alone, _) = read(&entry(n));
            assert_eq!(whole.get(&name.text), Yaml::from(&alone).get(&format!("u{n}")));
            assert_eq!(node.json(), borrowed[n].1.json());
            assert_eq!([name.at, borrowed[n].0.at], [at; 2]);
            let quoted = &Fields::any(&node).get("a").unwrap().items()[1];
            let offset = entry(n).find('\'').unwrap() as u32;
            assert_eq!(quoted.at, Position { column: at.column + offset, ..at });
            if separator.contains('\n') {
                at.line += 1;
            } else {
                at.column += entry(n).chars().count() as u32 + 2;
            }
        }
    }
}

#[test]
fn a_large_list_in_a_large_mapping_gives_its_items_either_way() {
    let (root, _) =
        read(&format!("before: 1\nlist:\n{}after: 2\n", repeated(|n| format!("- item number {n}\n"))));
    let list = Fields::any(&root).get("list").unwrap();
    let expected: Vec<_> = (0..MANY).map(|n| format!("item number {n}")).collect();
    assert!(!list.is_map() && root.is_map() && root.items().len() == 1);
    assert_eq!(list.items().iter().map(Node::json).collect::<Vec<_>>(), expected);
    assert_eq!(list.each_item().map(|item| item.json()).collect::<Vec<_>>(), expected);
    assert_eq!(root.json(), serde_json::json!({"before": 1, "list": expected, "after": 2}));

    let mut report = Report::default();
    assert!(Definitions::of(Some(list), &mut report).is_empty() && root.text(&mut report).is_none());
    let problems = problems(report);
    assert!(
        problems[0].ends_with("found a mapping") && problems[1].ends_with("found a list"),
        "{problems:?}"
    );
}

#[test]
fn merges_and_aliases_work_in_a_large_mapping() {
    let users = repeated(|n| format!("  user number {n}: {{<<: *std, n: {n}}}\n"));
    let text = format!(
        "std: &std {{n: none, roles: [clerk]}}\nall: &all\n  <<: {{user number 1: lost, extra: *std}}\n{users}\
         copy: {{<<: *all, user number 2: own}}\n"
    );
    let (root, problems) = read(&text);
    let json = root.json();
    assert_eq!((problems.len(), json["copy"].as_object().unwrap().len()), (0, MANY + 1));
    assert_eq!(json["copy"]["user number 1"], serde_json::json!({"n": 1, "roles": ["clerk"]}));
    assert_eq!([&json["copy"]["extra"], &json["copy"]["user number 2"]], [&json["std"], &"own".into()]);
}

#[test]
fn the_faults_of_a_large_mapping_are_reported_where_they_stand() {
    let entries = repeated(|n| format!("user number {n}: first\n"));
    for (last, problem) in [
        ("user number 6: second", "`user number 6` is already defined on line 7"),
        ("[a]: 1", "a key must be plain text"),
        ("<<: text", "expected a mapping"),
        ("' ': 1", "a name cannot be empty"),
    ] {
        let (root, mut found) = read(&format!("{entries}{last}\n"));
        let mut report = Report::default();
        let section = Definitions::of(Some(&root), &mut report);
        found.extend(problems(report));
        assert!(
            matches!(&found[..], [only] if only.contains(problem) && only.contains("line 3001")),
            "{found:?}"
        );
        assert_eq!([section.len(), section.names().count(), section.iter().count()], [MANY; 3]);
        assert_eq!(root.json()["user number 6"], "first");
    }
}

#[test]
fn depth_is_counted_through_an_alias_of_a_large_list() {
    let list =
        format!("- &big [{}{}{}]\n", repeated(|_| "some text, ".to_owned()), "[".repeat(20), "]".repeat(20));
    let nested = |levels| format!("{list}- {}*big{}\n", "[".repeat(levels), "]".repeat(levels));
    assert!(parse(&nested(10), &mut Report::default()).is_ok());
    assert!(parse(&nested(11), &mut Report::default()).is_err());
}
