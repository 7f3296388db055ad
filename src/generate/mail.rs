//! The paper's two mail families: a1 has a letter for a random agent of a small-world network.

use super::random::Random;
use super::{BadParameter, Generated, SmallWorld, wrapped};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Mail {
    /// The sender knows the addressee, and each receiver reads the address.
    Tell,
    /// Nobody knows the addressee, and a holder can only check whether the letter is theirs.
    Check,
}

pub(crate) fn mail(kind: Mail, network: SmallWorld, seed: u64) -> Result<Generated, BadParameter> {
    let SmallWorld { agents, k, beta } = network;
    let mut random = Random::new(seed);
    let graph = network.connected_graph(&mut random)?;
    let addressee = agent(1 + random.below(agents - 1));
    let (family, domain, flags, sender_knows) = match kind {
        Mail::Tell => (
            "mail-tell",
            include_str!("../../domains/mail-tell/domain.epddl"),
            "--agent a1",
            "\n      (:forall (?k - agent) ([C. All] ([Kw. a1] (for ?k))))",
        ),
        Mail::Check => (
            "mail-check",
            include_str!("../../domains/mail-check/domain.epddl"),
            "--agent a1 --policy",
            "",
        ),
    };
    let name = format!("{family}-{agents}-{seed}");
    let names = wrapped(4, (0..agents).map(agent));
    let edges = (0..agents).flat_map(|from| graph[from].iter().map(move |&to| (from, to)));
    let edges = wrapped(4, edges.map(|(i, j)| format!("(neighbours {} {})", agent(i), agent(j))));
    let text = format!(
        "{domain}
; epddl generate {family} --agents {agents} --neighbours {k} --beta {beta} --seed {seed}
; Solve it with {flags}.
(define (problem {name})
  (:domain {family})
  (:requirements :finitary-S5-theories :equality :facts :lists :list-comprehensions :general-goals)
  (:agents{names})
  (:facts-init{edges})
  (:init
    (:and
      (for {addressee})
      ([C. All] (and (at a1) (forall (?i - agent | (/= ?i a1)) (not (at ?i)))))
      ([C. All] (and (not (for a1)) (exists (?i - agent) (for ?i))))
      ([C. All] (forall (?i ?j - agent | (/= ?i ?j)) (imply (for ?i) (not (for ?j))))){sender_knows}))
  (:goal (forall (?i - agent) (imply (for ?i) (at ?i)))))
"
    );
    Ok(Generated { name, text })
}

fn agent(node: usize) -> String {
    format!("a{}", node + 1)
}
