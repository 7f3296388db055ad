//! Russian cards, for any deal. As in the paper, Alice names some hands, one of them hers, and Bob
//! then names Eve's cards. Alice holds the lowest cards: other deals differ only by renaming.

use std::ops::Range;

use super::{BadParameter, Generated, require, wrapped};

/// Each card is one digit in the name of a hand.
const MOST_CARDS: usize = 10;
const MOST_ANNOUNCEMENTS: u64 = 2_000_000;

/// How many cards each player gets, and how many `hands` Alice names.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Deal {
    pub(crate) alice: usize,
    pub(crate) bob: usize,
    pub(crate) eve: usize,
    pub(crate) hands: usize,
}

pub(crate) fn russian_cards(deal: Deal) -> Result<Generated, BadParameter> {
    let Deal { alice, bob, eve, hands: named } = deal;
    require(alice.min(bob).min(eve) > 0, || "every player must get at least one card".into())?;
    let cards = alice.saturating_add(bob).saturating_add(eve);
    require(cards <= MOST_CARDS, || {
        format!("`--alice`, `--bob` and `--eve` must add up to at most {MOST_CARDS}, not {cards}")
    })?;
    let hands = subsets(0..cards, alice);
    require((1..=hands.len()).contains(&named), || {
        format!("`--hands` must be from 1 to {} for this deal, not {named}", hands.len())
    })?;
    require(has_few_subsets(hands.len() - 1, named - 1), || {
        format!(
            "Alice would have over {MOST_ANNOUNCEMENTS} ways to name {named} of {} hands: \
             lower `--hands`, or deal fewer cards",
            hands.len()
        )
    })?;
    let name = format!("russian-cards-{alice}-{bob}-{eve}-{named}");
    Ok(Generated { text: domain(deal) + &problem(deal, &name, &hands), name })
}

/// The subsets of a size, in lexicographic order.
fn subsets(of: Range<usize>, size: usize) -> Vec<Vec<usize>> {
    if size == 0 {
        return vec![vec![]];
    }
    let beginning_with = |first| {
        let rests = subsets(first + 1..of.end, size - 1).into_iter();
        rests.map(move |rest| [vec![first], rest].concat())
    };
    of.clone().flat_map(beginning_with).collect()
}

fn has_few_subsets(of: usize, size: usize) -> bool {
    let next = |count: u64, taken: usize| {
        let count = count * (of - taken) as u64 / (taken as u64 + 1);
        (count <= MOST_ANNOUNCEMENTS).then_some(count)
    };
    (0..size.min(of - size)).try_fold(1, next).is_some()
}

/// `?c1 ?c2 …`, with each variable put through `form`.
fn each(stem: char, count: usize, form: impl Fn(&str) -> String) -> String {
    (1..=count).map(|n| form(&format!("?{stem}{n}"))).collect::<Vec<_>>().join(" ")
}

/// ` (order ?c1 ?c2) (order ?c2 ?c3) …`
fn ordered(order: &str, stem: char, count: usize) -> String {
    (1..count).map(|n| format!(" ({order} ?{stem}{n} ?{stem}{})", n + 1)).collect()
}

/// A binder of `count` different cards, in rising order.
fn rising_cards(count: usize) -> String {
    let cards = each('c', count, str::to_owned);
    match count {
        1 => format!("({cards} - card)"),
        _ => format!("({cards} - card | (and{}))", ordered("lower", 'c', count)),
    }
}

fn holds_cards(player: &str, count: usize) -> String {
    each('c', count, |card| format!("(holds {player} {card})"))
}

fn domain(Deal { eve, hands: named, .. }: Deal) -> String {
    let (hands, cards) = (each('h', named, str::to_owned), each('c', eve, str::to_owned));
    let is_hers = |n| format!("(forall (?c - card | (in ?c ?h{n})) (holds alice ?c))");
    let one_is_hers = wrapped(13, (1..=named).map(is_hers));
    let (in_order, rising) = (ordered("before", 'h', named), rising_cards(eve));
    let eve_has = holds_cards("eve", eve);
    format!(
        "; Alice names some hands, one of them hers. Bob then names Eve's cards.
(define (domain russian-cards)
  (:requirements :owners :outcomes :typing :facts :lists :list-comprehensions
                 :ontic-actions :general-preconditions)
  (:types card hand)
  (:constants alice bob eve - agent)
  (:predicates
    (holds ?i - agent ?c - card) (alice-spoke) (bob-spoke)
    (:fact in ?c - card ?h - hand) (:fact first ?h - hand)
    (:fact before ?g ?h - hand) (:fact lower ?c ?d - card))

  (:event one-of
    :parameters ({hands} - hand)
    :precondition
      (and (not (alice-spoke))
           (or{one_is_hers}))
    :effects (alice-spoke))
  (:event eve-has
    :parameters ({cards} - card)
    :precondition (and (alice-spoke) (not (bob-spoke)) {eve_has})
    :effects (bob-spoke))

  (:action name-hands
    :parameters ({hands} - hand |
                 (and (first ?h1){in_order}))
    :owner alice
    :outcomes (one-of {hands}))

  (:action name-card
    :parameters {rising}
    :owner bob
    :outcomes (eve-has {cards})))
"
    )
}

fn hand_name(hand: &[usize]) -> String {
    hand.iter().fold("h".to_owned(), |name, card| format!("{name}{card}"))
}

fn facts(cards: usize, hands: &[Vec<usize>]) -> String {
    let names: Vec<_> = hands.iter().map(|hand| hand_name(hand)).collect();
    let members = hands.iter().zip(&names);
    let members = members
        .flat_map(|(hand, name)| hand.iter().map(move |card| format!("(in c{card} {name})")));
    let pairs = |count| subsets(0..count, 2).into_iter().map(|pair| (pair[0], pair[1]));
    let lower = pairs(cards).map(|(c, d)| format!("(lower c{c} c{d})"));
    let before = pairs(hands.len()).map(|(g, h)| format!("(before {} {})", names[g], names[h]));
    format!(
        " (first {}){}{}{}",
        names[0],
        wrapped(4, members),
        wrapped(4, lower),
        wrapped(4, before)
    )
}

fn problem(
    Deal { alice, bob, eve, hands: named }: Deal,
    name: &str,
    hands: &[Vec<usize>],
) -> String {
    let players = [("alice", alice), ("bob", bob), ("eve", eve)];
    let holders = players.iter().flat_map(|&(player, count)| std::iter::repeat_n(player, count));
    let dealt =
        wrapped(6, holders.zip(0..).map(|(player, card)| format!("(holds {player} c{card})")));
    // Each has at least their share, and no card has two holders, so each has exactly their share.
    let shares = players.map(|(player, count)| {
        let (binder, held) = (rising_cards(count), holds_cards(player, count));
        format!("      ([C. All] (exists {binder}\n        (and {held})))\n")
    });
    let (cards, shares) = (alice + bob + eve, shares.concat());
    let card_names = wrapped(4, (0..cards).map(|card| format!("c{card}")));
    let hand_names = wrapped(4, hands.iter().map(|hand| hand_name(hand)));
    let facts = facts(cards, hands);
    format!(
        "
; epddl generate russian-cards --alice {alice} --bob {bob} --eve {eve} --hands {named}
; Solve it with --agent alice --policy.
(define (problem {name})
  (:domain russian-cards)
  (:requirements :finitary-S5-theories :typing :equality :facts :lists :list-comprehensions
                 :general-goals :knowing-whether)
  (:objects{card_names} - card{hand_names} - hand)
  (:facts-init{facts})
  (:init
    (:and{dealt}
      ([C. All] (and (not (alice-spoke)) (not (bob-spoke))))
      ([C. All] (forall (?c - card) (exists (?i - agent) (holds ?i ?c))))
      ([C. All] (forall (?c - card ?i ?j - agent | (/= ?i ?j))
        (imply (holds ?i ?c) (not (holds ?j ?c)))))
{shares}      (:forall (?i - agent ?c - card) ([C. All] ([Kw. ?i] (holds ?i ?c))))))
  (:goal
    (forall (?c - card)
      (and ([Kw. alice] (holds bob ?c))
           ([Kw. bob] (holds alice ?c))
           (not ([eve] (holds alice ?c)))
           (not ([eve] (holds bob ?c)))))))
"
    )
}
