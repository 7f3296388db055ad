//! Pictures.

use std::fmt;

use crate::picture;

/// A picture of a state or a solution, as `epddl draw` makes it. Its look may change.
pub struct Picture(pub(super) picture::Picture);

impl Picture {
    /// The picture, laid out.
    pub fn to_svg(&self) -> String {
        self.0.to_svg()
    }

    /// The picture, for Graphviz to lay out.
    pub fn to_dot(&self) -> String {
        self.0.to_dot()
    }
}

impl fmt::Debug for Picture {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Picture").finish_non_exhaustive()
    }
}
