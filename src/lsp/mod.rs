//! The language server: an editor's messages in, answers and diagnostics out.
//!
//! [`server`] handles one message at a time. The [`workspace`] holds each file as a [`document`],
//! finds the others that it needs, and has the front end make an [`analysis`] of them. The
//! remaining modules each turn an analysis into one kind of answer.

mod analysis;
mod answer;
mod client;
mod completion;
mod diagnostics;
mod document;
mod highlight;
mod hover;
mod navigation;
mod place;
mod rename;
mod requests;
mod server;
mod transport;
mod uri;
mod workspace;

pub(crate) use server::{Ending, serve};
