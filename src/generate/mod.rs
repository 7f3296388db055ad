//! Tasks as EPDDL text: the paper's benchmark families from their parameters, and the examples.
//!
//! The same parameters give the same file in every version and on every machine, so that a
//! paper can name an instance by its command line.

mod cards;
mod examples;
mod graph;
mod mail;
mod random;

pub(crate) use cards::{Deal, russian_cards};
pub(crate) use examples::{EXAMPLES, Example};
pub(crate) use graph::SmallWorld;
pub(crate) use mail::{Mail, mail};

/// Lists in a generated file are wrapped at this column.
const WIDTH: usize = 100;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Generated {
    /// The name of the problem, which says what its parameters were.
    pub(crate) name: String,
    /// The domain, and then the problem.
    pub(crate) text: String,
}

/// Why no task has these parameters, in terms of the flags that set them.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub(crate) struct BadParameter(String);

fn require(condition: bool, message: impl FnOnce() -> String) -> Result<(), BadParameter> {
    if condition { Ok(()) } else { Err(BadParameter(message())) }
}

/// The items on as few lines as fit, each line begun by a line break and `indent` spaces.
fn wrapped(indent: usize, items: impl IntoIterator<Item = String>) -> String {
    let (mut text, mut column) = (String::new(), WIDTH);
    for item in items {
        if column + 1 + item.len() >= WIDTH {
            text.push('\n');
            text.push_str(&" ".repeat(indent));
            column = indent;
        } else {
            text.push(' ');
            column += 1;
        }
        text.push_str(&item);
        column += item.len();
    }
    text
}
