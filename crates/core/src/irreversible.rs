/// Consent to something that can never be undone, such as setting a one-time bit.
///
/// Every such call in memloft is named `permanently_…` and takes this token, so a search for either
/// finds them all.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Irreversible {
    /// The caller knows that the part stays this way for good.
    Confirmed,
}
