//! Which domain, problem and libraries the files hold, and whether they belong together.

use super::names::Declaration;
use super::{Lowerer, Space};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::lowering::{PLANK_SHARED_NAME, SECOND_DEFINE, UNKNOWN_DOMAIN};
use crate::ir::{Name, SymbolKind};
use crate::syntax::ast::{self, Define, DefineKind};

#[derive(Default)]
pub(super) struct Defines<'a> {
    pub(super) domain: Option<&'a Define>,
    pub(super) problem: Option<&'a Define>,
    pub(super) libraries: Vec<&'a Define>,
    /// Whether the parser may have lost one.
    pub(super) is_damaged: bool,
}

impl<'a> Defines<'a> {
    pub(super) fn all(&self) -> impl Iterator<Item = &'a Define> {
        self.domain.into_iter().chain(self.problem).chain(self.libraries.iter().copied())
    }
}

impl<'a> Lowerer<'a> {
    pub(super) fn defines(&mut self, files: &'a [ast::File]) -> Defines<'a> {
        let is_damaged = files.iter().any(|file| file.damaged);
        let mut defines = Defines { is_damaged, ..Defines::default() };
        self.uses_extension = files.iter().any(|file| file.defines.len() > 1);
        for define in files.iter().flat_map(|file| &file.defines) {
            self.add_define(define, &mut defines);
        }
        (self.has_domain, self.has_problem) = (defines.domain.is_some(), defines.problem.is_some());
        self.compare_names_with_plank(&defines);
        let wanted = defines.problem.and_then(|problem| problem.domain.as_ref());
        if let Some(name) = wanted.filter(|_| self.has_domain || !is_damaged)
            && self.resolve(Space::Domain, name).is_none()
        {
            self.report.add(unknown_domain(name, defines.domain));
        }
        defines
    }

    fn compare_names_with_plank(&mut self, defines: &Defines<'a>) {
        let Some(domain) = defines.domain else { return };
        for library in defines.libraries.iter().filter(|it| it.name.text == domain.name.text) {
            let message = "plank crashes on a library that has the name of the domain";
            let diagnostic = Diagnostic::new(PLANK_SHARED_NAME, message)
                .at(library.name.span, "")
                .also(domain.name.span, "the domain")
                .help("for plank to read the task, give the library another name");
            self.report.plank_differs(diagnostic);
        }
    }

    fn add_define(&mut self, define: &'a Define, defines: &mut Defines<'a>) {
        let declaration = |kind| Declaration::new(&define.name, kind, 0, define.span);
        let signature = |word: &str| format!("({word} {})", define.name.text);
        let only = match define.kind {
            DefineKind::Library => {
                let signature = || signature("action-type-library");
                let id = self.declare(Space::Library, declaration(SymbolKind::Library), signature);
                let is_first = self.names.exact(Space::Library, &define.name.text) == Some(id);
                return defines.libraries.extend(is_first.then_some(define));
            }
            DefineKind::Domain => {
                let id = self.names.create(declaration(SymbolKind::Domain), || signature("domain"));
                self.names.insert(Space::Domain, id);
                &mut defines.domain
            }
            DefineKind::Problem => {
                self.names.create(declaration(SymbolKind::Problem), || signature("problem"));
                &mut defines.problem
            }
        };
        let Some(first) = only else { return *only = Some(define) };
        let noun = define.kind.noun();
        self.report.once(SECOND_DEFINE, define.name.span, (None, noun.into()), || {
            Diagnostic::new(SECOND_DEFINE, format!("there is more than one {noun}"))
                .at(define.name.span, "this is another")
                .also(first.name.span, "this is the first")
                .help(format!("a task has one domain and one problem: give one {noun} at a time"))
        });
    }
}

fn unknown_domain(name: &Name, given: Option<&Define>) -> Diagnostic {
    let Some(Define { name: given, .. }) = given else {
        return Diagnostic::new(
            UNKNOWN_DOMAIN,
            format!("the domain `{}` was not found", name.text),
        )
        .at(name.span, "the problem needs it")
        .help("give the domain's file together with the problem's");
    };
    let message = format!("the problem is for domain `{}`, not `{}`", name.text, given.text);
    Diagnostic::new(UNKNOWN_DOMAIN, message)
        .at(name.span, "")
        .also(given.span, "this is the domain that was given")
        .help(format!("write `(:domain {})`, or give the other domain's file", given.text))
        .fix(name.span, &given.text)
}
