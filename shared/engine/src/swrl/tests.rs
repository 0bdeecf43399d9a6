use super::swrl_rules;
use crate::document::{self, Fields};
use crate::problem::Report;
use crate::relations::{Category, Relations};
use crate::table::{GroupId, Id};

const PREAMBLE: &str = "@prefix : <http://example.org/ward#> . @prefix other: <http://example.org/other#> .
    @prefix owl: <http://www.w3.org/2002/07/owl#> . @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
    @prefix rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#> .
    @prefix swrl: <http://www.w3.org/2003/11/swrl#> . @prefix swrlb: <http://www.w3.org/2003/11/swrlb#> .
    :x a swrl:Variable . :y a swrl:Variable . other:x a swrl:Variable . :east a :team, owl:NamedIndividual .";

/// The YAML, which a policy must accept, and the warnings.
fn import(turtle: &str) -> (String, Vec<String>) {
    let checked = swrl_rules(&format!("{PREAMBLE}\n{turtle}")).unwrap();
    let (yaml, mut report) = (checked.value.to_yaml(), Report::default());
    let root = document::parse(&format!("version: 1\n{yaml}"), &mut report).unwrap();
    let fields = Fields::of(&root, "a policy", &["version", "relations", "derive"], &mut report);
    Relations::read(&fields, &|_| vec![Category::Group(GroupId::at(0))], &[], &mut report);
    report.finish(()).unwrap();
    (yaml, checked.warnings.iter().map(ToString::to_string).collect())
}

fn rule(body: &[&str], head: &[&str]) -> String {
    format!(
        "[] a swrl:Imp; rdfs:label 'S1'; swrl:body ({}); swrl:head ({}) .",
        body.join(" "),
        head.join(" ")
    )
}

fn property(name: &str, from: &str, to: &str) -> String {
    let arguments = format!("swrl:argument1 {from}; swrl:argument2 {to}");
    format!("[a swrl:IndividualPropertyAtom; swrl:propertyPredicate {name}; {arguments}]")
}

fn class(name: &str) -> String {
    format!("[a swrl:ClassAtom; swrl:classPredicate {name}; swrl:argument1 :x]")
}

#[test]
fn every_supported_atom_is_carried_over() {
    let body = [
        &class(":Night%20nurse"),
        &property(":member_of", ":x", ":east"),
        &property("[owl:inverseOf :knows]", ":x", "other:x"),
        "[a swrl:DifferentIndividualsAtom; swrl:argument1 :x; swrl:argument2 other:x]",
        "[a swrl:SameIndividualAtom; swrl:argument1 :x; swrl:argument2 <http://example.org/user:alice>]",
        "[a swrl:BuiltinAtom; swrl:builtin swrlb:notEqual; swrl:arguments (:x :east)]",
    ];
    let (yaml, warnings) =
        import(&rule(&body, &[&property(":a", ":x", ":x"), &property(":equal", ":x", ":x")]));
    assert_eq!(
        yaml,
        "derive:\n  - \"'Night nurse'(?x) ^ member_of(?x, team:east) ^ knows(?x1, ?x) \
         ^ differentFrom(?x, ?x1) ^ sameAs(?x, user:alice) ^ swrlb:notEqual(?x, team:east) \
         -> a(?x, ?x) ^ 'equal'(?x, ?x)\"\n"
    );
    assert_eq!(warnings, [""; 0]);
}

#[test]
fn property_axioms_become_declarations_and_rules() {
    let (yaml, warnings) = import(
        ":peer a owl:SymmetricProperty, owl:TransitiveProperty;
             rdfs:subPropertyOf :knows, owl:topObjectProperty .
         :treats owl:inverseOf :treated_by; owl:equivalentProperty :attends .
         :employs rdfs:subPropertyOf [owl:inverseOf :knows] .
         :covers owl:propertyChainAxiom (:peer [owl:inverseOf :treated_by]) .
         :age a owl:DatatypeProperty; rdfs:subPropertyOf :number .
         :knows a owl:ReflexiveProperty .",
    );
    let expected = "\
relations:
  peer: {symmetric: true, transitive: true, implies: [knows]}
  treats: {inverse_of: [treated_by], implies: [attends]}
  attends: {implies: [treats]}
derive:
  - \"employs(?x, ?y) -> knows(?y, ?x)\"
  - \"peer(?x0, ?x1) ^ treated_by(?x2, ?x1) -> covers(?x0, ?x2)\"
";
    assert_eq!(yaml, expected);
    assert_eq!(
        warnings,
        ["`owl:ReflexiveProperty` on `knows` is skipped: a policy has no reflexive relations"]
    );
}

#[test]
fn a_rule_that_would_change_its_meaning_is_skipped_with_the_cause() {
    let (premise, conclusion) = (property(":p", ":x", ":y"), property(":q", ":x", ":y"));
    let with = |atom: &str| rule(&[&premise, atom], &[&conclusion]);
    let switched_off =
        "; <http://swrl.stanford.edu/ontologies/3.3/swrla.owl#isRuleEnabled> false; rdfs:label";
    let cases = [
        (with("[a swrl:BuiltinAtom; swrl:builtin swrlb:lessThan; swrl:arguments (:x 3)]"), "`lessThan`"),
        (with("[a swrl:BuiltinAtom; swrl:builtin swrlb:equal; swrl:arguments (:x 3)]"), "data value"),
        (with("[a swrl:DatavaluedPropertyAtom; swrl:propertyPredicate :age]"), "`age` has data values"),
        (with("[a swrl:DataRangeAtom]"), "`swrl:DataRangeAtom`"),
        (with("[a swrl:ClassAtom; swrl:argument1 :x]"), "`swrl:classPredicate` is missing"),
        (with(&class("[owl:complementOf :Nurse]")), "an expression"),
        (with(&class("owl:Thing")), "`owl:Thing`"),
        (with(&property("other:p", ":x", ":y")), "would both be called `p`"),
        (with(&property(":r", ":x", ":west")), "`west` needs exactly one class"),
        (with(&premise).replace("; rdfs:label", switched_off), "switched off"),
        (rule(&[&premise], &[&conclusion, &class(":Nurse")]), "`Nurse` has one argument"),
        (rule(&[&class(":Nurse")], &[&conclusion]), "not safe: `?y`"),
        (rule(&[], &[&conclusion]), "`swrl:body` is empty"),
        (
            "[] a swrl:Imp; rdfs:label 'S1'; swrl:body _:a . _:a rdf:first :x; rdf:rest _:a .".to_owned(),
            "broken list",
        ),
    ];
    for (turtle, cause) in cases {
        let (yaml, warnings) = import(&turtle);
        assert_eq!(yaml, "", "{cause}");
        assert!(
            warnings[0].starts_with("rule `S1` is skipped: ") && warnings[0].contains(cause),
            "{warnings:?}"
        );
    }
}

#[test]
fn rdf_xml_is_read_and_yaml_is_refused() {
    let atom = |name| {
        format!(
            r##"<swrl:IndividualPropertyAtom><swrl:propertyPredicate rdf:resource="#{name}"/>
            <swrl:argument1 rdf:resource="#x"/><swrl:argument2 rdf:resource="#x"/>
            </swrl:IndividualPropertyAtom>"##
        )
    };
    let xml = format!(
        r#"<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#"
            xmlns:swrl="http://www.w3.org/2003/11/swrl#"><swrl:Variable rdf:ID="x"/><swrl:Imp>
            <swrl:body rdf:parseType="Collection">{}</swrl:body>
            <swrl:head rdf:parseType="Collection">{}</swrl:head></swrl:Imp></rdf:RDF>"#,
        atom("p"),
        atom("q"),
    );
    assert_eq!(swrl_rules(&xml).unwrap().value.rules().collect::<Vec<_>>(), ["p(?x, ?x) -> q(?x, ?x)"]);
    assert!(swrl_rules("concepts: {}").unwrap_err().to_string().starts_with("this file is not RDF"));
}
