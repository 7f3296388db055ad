//! How often a state is compared with earlier ones. Where few objects are alike, twins are too rare
//! to pay for colouring every state.

/// In comparisons. The first states lie nearest to the start, where a twin saves most.
const FIRST_CREDIT: u32 = 256;
/// The comparisons that one twin pays for.
const WORTH_OF_A_TWIN: u32 = 32;
/// Without credit, one state in so many is still compared, since twins may turn up later.
const SAMPLING: u32 = 8;

/// Counted in states that were passed over.
pub(super) struct Credit(u32);

impl Credit {
    pub(super) fn new() -> Self {
        Self(FIRST_CREDIT * SAMPLING)
    }

    /// Whether the next state is to be compared.
    pub(super) fn spend(&mut self) -> bool {
        self.0 = self.0.saturating_add(1);
        self.0.checked_sub(SAMPLING).map(|rest| self.0 = rest).is_some()
    }

    pub(super) fn earn(&mut self) {
        self.0 = self.0.saturating_add(WORTH_OF_A_TWIN * SAMPLING);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// How many of 8,000 states are compared, if one comparison in so many finds a twin.
    fn compared(credit: &mut Credit, rarity: usize) -> usize {
        (0..8_000).fold(0, |count, _| {
            let is_compared = credit.spend();
            if is_compared && (count + 1) % rarity == 0 {
                credit.earn();
            }
            count + usize::from(is_compared)
        })
    }

    #[test]
    fn comparisons_thin_out_without_twins_and_return_with_them() {
        let credit = &mut Credit::new();
        assert_eq!(compared(credit, usize::MAX), 256 + 1_000);
        assert_eq!(compared(credit, usize::MAX), 1_000);
        assert!(compared(credit, 20) > 7_800);
        assert_eq!(compared(credit, 20), 8_000);
    }
}
