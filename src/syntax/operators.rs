//! The operators on integers: how each is written, and what it means.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Modulo,
}

impl Operator {
    pub(crate) fn word(self) -> &'static str {
        match self {
            Self::Add => "+",
            Self::Subtract => "-",
            Self::Multiply => "*",
            Self::Divide => "div",
            Self::Modulo => "mod",
        }
    }

    /// Nothing on overflow or division by zero. Division rounds down, so a remainder has the sign
    /// of the divisor.
    pub(crate) fn apply(self, left: i64, right: i64) -> Option<i64> {
        let is_rounded_up = |remainder: i64| remainder != 0 && (remainder < 0) != (right < 0);
        match self {
            Self::Add => left.checked_add(right),
            Self::Subtract => left.checked_sub(right),
            Self::Multiply => left.checked_mul(right),
            Self::Divide => Some(left.checked_div(right)? - i64::from(is_rounded_up(left % right))),
            Self::Modulo => {
                let remainder = (right != 0).then(|| left.wrapping_rem(right))?;
                Some(if is_rounded_up(remainder) { remainder + right } else { remainder })
            }
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Comparator {
    Equal,
    Unequal,
    Less,
    NotGreater,
    Greater,
    NotLess,
}

impl Comparator {
    pub(crate) fn word(self) -> &'static str {
        match self {
            Self::Equal => "=",
            Self::Unequal => "/=",
            Self::Less => "<",
            Self::NotGreater => "<=",
            Self::Greater => ">",
            Self::NotLess => ">=",
        }
    }

    /// Whether it holds of a left term that lies so to the right one.
    pub(crate) fn accepts(self, order: std::cmp::Ordering) -> bool {
        match self {
            Self::Equal => order.is_eq(),
            Self::Unequal => order.is_ne(),
            Self::Less => order.is_lt(),
            Self::NotGreater => order.is_le(),
            Self::Greater => order.is_gt(),
            Self::NotLess => order.is_ge(),
        }
    }

    /// Whether it needs numbers.
    pub(crate) fn is_ordering(self) -> bool {
        !matches!(self, Self::Equal | Self::Unequal)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Counter {
    Exactly,
    AtMost,
    AtLeast,
}

impl Counter {
    pub(crate) fn word(self) -> &'static str {
        match self {
            Self::Exactly => "exactly",
            Self::AtMost => "at-most",
            Self::AtLeast => "at-least",
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Operator::{Add, Divide, Modulo};

    #[test]
    fn division_rounds_down_and_nothing_wraps() {
        for (left, right) in (-7..=7).flat_map(|left| [-3, -1, 2, 5].map(|right| (left, right))) {
            let quotient = (left as f64 / right as f64).floor() as i64;
            assert_eq!(Divide.apply(left, right), Some(quotient));
            assert_eq!(Modulo.apply(left, right), Some(left - quotient * right));
        }
        assert_eq!([Divide.apply(1, 0), Modulo.apply(1, 0)], [None; 2]);
        assert_eq!([Divide.apply(i64::MIN, -1), Add.apply(i64::MAX, 1)], [None; 2]);
        assert_eq!(Modulo.apply(i64::MIN, -1), Some(0));
    }
}
