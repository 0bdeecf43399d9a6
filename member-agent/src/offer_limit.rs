//! The limit on what a policy offers, which must fit in one message to the coalition.

use std::sync::Arc;

use coalition_engine::{Compilation, Offer, Ontology, Snapshot, Tolerance};
use coalition_service::http::MAX_MESSAGE_BYTES;
use coalition_service::{Kind, Result};
use serde_json::{Map, json};

/// For the member's keys and address, and the signature.
const REST_OF_MESSAGE_BYTES: usize = 16 << 10;
/// As JSON. A message is in Base64, which takes four bytes for three.
const MAX_OFFER_BYTES: usize = MAX_MESSAGE_BYTES / 4 * 3 - REST_OF_MESSAGE_BYTES;

/// Refuses offers that the coalition would.
pub(crate) fn check(offers: &[Offer]) -> Result<()> {
    let bytes = size(offers)?;
    if bytes <= MAX_OFFER_BYTES {
        return Ok(());
    }
    Err(Kind::InvalidDocument.because(format!(
        "the policy's offers are too large to publish: {} concepts with their `open_to` take {} KiB, and the limit is {} KiB, \
         which makes a message of {} MiB; offer fewer concepts, or name fewer organisations under `open_to`",
        offers.len(),
        bytes.div_ceil(1 << 10),
        MAX_OFFER_BYTES >> 10,
        MAX_MESSAGE_BYTES >> 20,
    )))
}

/// Offers that are over the limit already may stay so, or nobody could be removed from that policy.
pub(crate) fn check_change(in_force: &Snapshot, next: &Snapshot) -> Result<()> {
    let offers = next.offers();
    let Err(refusal) = check(&offers) else { return Ok(()) };
    if size(&offers)? <= size(&in_force.offers())? { Ok(()) } else { Err(refusal) }
}

/// For a member that has yet to receive the ontology: supposes that it has every concept that the policy maps.
pub(crate) fn check_without_ontology(snapshot: &Snapshot) -> Result<()> {
    let mapped = snapshot.policy().mappings().flat_map(|mapping| mapping.concepts);
    let concepts: Map<_, _> = mapped.map(|name| (name.to_owned(), json!({}))).collect();
    // If no ontology could have these names, the true size shows when the offers are published.
    let Ok(ontology) = Ontology::parse(&json!({"concepts": concepts}).to_string()) else { return Ok(()) };
    let compilation = Compilation::of_ontology(snapshot, Some(Arc::new(ontology.value)));
    match compilation.accept(Tolerance::NOTHING.unknown_concepts().broken_invariants()) {
        Ok(supposed) => check(&supposed.value.offers()),
        Err(_) => Ok(()),
    }
}

fn size(offers: &[Offer]) -> Result<usize> {
    Ok(serde_json::to_vec(offers)?.len())
}
