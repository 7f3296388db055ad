//! The open buffers and the files on disk, and which of them make a task together.
//!
//! A domain or library is looked for as the command line does. Failing that, the nearest open buffer
//! or file in the editor's folders will do. An open buffer always stands in for its file.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::time::SystemTime;

use indexmap::{IndexMap, IndexSet};
use lsp_server::ErrorCode;
use lsp_types::{TextDocumentContentChangeEvent, TextEdit, Uri};

use super::analysis::{Ambiguity, Analysis, Files, View};
use super::answer::{Answer, refusal};
use super::document::Document;
use super::uri;
use crate::diagnostic::Diagnostic;
use crate::load::{LARGEST_EPDDL, Wanted};
use crate::source::characters;
use crate::syntax::ast::DefineKind;
use crate::system::nearby::{self, Candidate, Rivals};
use crate::system::{files, folders};

/// The entries looked at below one folder, which may be someone's whole home.
const MOST_ENTRIES: usize = 20_000;

/// What tells that a file has changed.
type Stamp = (Option<SystemTime>, u64);

/// The folders from which something is wanted, whether that is a domain, and its name.
type Quest = (Vec<PathBuf>, bool, String);
type Found = Result<Option<Rc<Document>>, Rivals>;

/// A document that equals its copies.
struct Alike(Rc<Document>);

impl PartialEq for Alike {
    fn eq(&self, other: &Self) -> bool {
        self.0.text == other.0.text
    }
}

#[derive(Default)]
pub(super) struct Workspace {
    roots: IndexSet<PathBuf>,
    /// Each with its file as the system knows it, whatever links lead there.
    open: IndexMap<Uri, (Rc<Document>, Option<PathBuf>)>,
    on_disk: HashMap<PathBuf, (Stamp, Rc<Document>)>,
    /// What has been looked for since the last refresh, by folder.
    found: HashMap<Quest, Found>,
    /// The files that competed in those searches, copies included.
    rivals: Vec<Rivals>,
    /// Every open buffer is in one of them at least, and none is part of another.
    analyses: Vec<Rc<Analysis>>,
}

impl Workspace {
    pub(super) fn new(roots: impl Iterator<Item = PathBuf>) -> Self {
        Self { roots: roots.collect(), ..Self::default() }
    }

    pub(super) fn open(&mut self, uri: Uri, version: i32, text: String) {
        let document = Document::new(uri.clone(), Some(version), text);
        let identity = document.path.as_deref().map(files::identity);
        self.open.insert(uri, (Rc::new(document), identity));
    }

    /// The server asks for whole texts, but a range does no harm.
    pub(super) fn change(
        &mut self,
        uri: Uri,
        version: i32,
        changes: Vec<TextDocumentContentChangeEvent>,
    ) {
        for change in changes {
            let text = match (change.range, self.open.get(&uri)) {
                (Some(range), Some((document, _))) => {
                    document.edited(&[TextEdit::new(range, change.text)])
                }
                (Some(_), None) => return,
                (None, _) => change.text,
            };
            self.open(uri.clone(), version, text);
        }
    }

    pub(super) fn close(&mut self, uri: &Uri) {
        self.open.shift_remove(uri);
    }

    /// Brings the analyses up to date, and returns those that are new.
    pub(super) fn refresh(&mut self) -> Vec<Rc<Analysis>> {
        self.found.clear();
        self.rivals.clear();
        let buffers: Files = self.open.values().map(|(document, _)| document.clone()).collect();
        let mut tasks: Vec<_> = buffers.iter().map(|it| self.task_of(it)).collect();
        tasks.sort_by_key(|files| std::cmp::Reverse((files[0].is_editable(), files.len())));
        let (mut analyses, mut fresh) = (Vec::<Rc<Analysis>>::new(), vec![]);
        for files in tasks {
            if analyses.iter().all(|larger| larger.file_of(&files[0]).is_none()) {
                let analysis = self.analyse(files);
                if !self.analyses.iter().any(|old| Rc::ptr_eq(old, &analysis)) {
                    fresh.push(analysis.clone());
                }
                analyses.push(analysis);
            }
        }
        self.analyses = analyses;
        fresh
    }

    pub(super) fn analyses(&self) -> &[Rc<Analysis>] {
        &self.analyses
    }

    pub(super) fn forget_analyses(&mut self) {
        self.analyses.clear();
    }

    pub(super) fn ungrounded(&self) -> Option<&Rc<Analysis>> {
        self.analyses.iter().find(|analysis| analysis.awaits_grounding())
    }

    /// A document in the largest task that it is a part of, among those that are open.
    pub(super) fn view(&mut self, uri: &Uri) -> Answer<View> {
        let open = self.open.get(uri).map(|(document, _)| document.clone());
        let document =
            open.or_else(|| self.read(&uri::to_path(uri.as_str())?)).ok_or_else(|| {
                refusal(
                    ErrorCode::InvalidParams,
                    format!("`{}` is not open and cannot be read", **uri),
                )
            })?;
        let is_current = |it: &&Rc<Analysis>| it.files[0].is_editable() == document.is_editable();
        let known = self.analyses.iter().filter(is_current).find_map(|analysis| {
            Some(View { file: analysis.file_of(&document)?, analysis: analysis.clone() })
        });
        Ok(known.unwrap_or_else(|| {
            let files = self.task_of(&document);
            View { analysis: self.analyse(files), file: Default::default() }
        }))
    }

    /// Every task that a document is a part of, open or not.
    pub(super) fn tasks_with(&mut self, document: &Rc<Document>) -> Vec<Files> {
        let mut tasks = vec![self.task_of(document)];
        if document.holds(DefineKind::Problem) {
            return tasks;
        }
        let mut others = self.everything(document);
        others.retain(|other| other.uri != document.uri);
        // From a library to its domains, and from a domain to its problems.
        let mut needed = vec![document.clone()];
        while let Some(part) = needed.pop() {
            let may_need_it = |other: &mut Rc<Document>| {
                part.heads().iter().any(|define| other.mentions(&define.name.text))
            };
            for other in others.extract_if(.., may_need_it) {
                let files = self.task_of(&other);
                if files.iter().any(|it| it.uri == document.uri) {
                    tasks.push(files);
                    needed.extend((!other.holds(DefineKind::Problem)).then_some(other));
                }
            }
        }
        tasks
    }

    /// The nearest task of a domain or a library in which another file has this name.
    pub(super) fn task_naming(&mut self, document: &Rc<Document>, name: &str) -> Option<Files> {
        if document.holds(DefineKind::Problem) {
            return None;
        }
        let others = self.everything(document).into_iter();
        let others = others.filter(|other| other.uri != document.uri && other.names(name));
        others
            .map(|other| self.task_of(&other))
            .find(|files| files.iter().any(|it| it.uri == document.uri))
    }

    /// Why a task's files are in doubt: it lacks one of several, or one of its own has a rival or a copy.
    pub(super) fn ambiguity_about(&self, analysis: &Analysis) -> Option<Diagnostic> {
        let is_rival =
            |it: &&Rivals| analysis.files.iter().any(|file| it.paths.contains(&file.place()));
        let own = analysis.ambiguities.first().map(|it| it.error.clone());
        own.or_else(|| self.rivals.iter().find(is_rival).map(Rivals::error))
    }

    pub(super) fn analyse(&mut self, files: Files) -> Rc<Analysis> {
        let wanted = Wanted::by(files.iter().flat_map(|it| it.heads())).into_iter();
        let ambiguity =
            |wanted| Some(Ambiguity { error: self.find(&files, &wanted).err()?.error(), wanted });
        let ambiguities: Vec<_> = wanted.filter_map(ambiguity).collect();
        let is_same = |known: &&Rc<Analysis>| {
            known.files.iter().map(Rc::as_ptr).eq(files.iter().map(Rc::as_ptr))
                && known.ambiguities == ambiguities
        };
        let known = self.analyses.iter().find(is_same).cloned();
        known.unwrap_or_else(|| Rc::new(Analysis::new(files, ambiguities)))
    }

    fn task_of(&mut self, document: &Rc<Document>) -> Files {
        let (mut files, mut tried) = (vec![document.clone()], vec![]);
        loop {
            let wanted = Wanted::by(files.iter().flat_map(|it| it.heads()));
            let Some(wanted) = wanted.into_iter().find(|it| !tried.contains(it)) else {
                return files;
            };
            let found = self.find(&files, &wanted);
            files.extend(found.ok().flatten());
            tried.push(wanted);
        }
    }

    /// Looks from each of the files in turn.
    fn find(&mut self, files: &Files, wanted: &Wanted) -> Found {
        let starts: Vec<_> = files.iter().filter_map(|file| file.path.as_deref()).collect();
        let folders = starts.iter().filter_map(|start| Some(start.parent()?.to_owned())).collect();
        let quest = (folders, wanted.kind == DefineKind::Domain, wanted.name.clone());
        if let Some(found) = self.found.get(&quest) {
            return found.clone();
        }
        let mut candidates = nearby::nearest(&starts, |folder| self.in_folder(folder, wanted));
        if candidates.is_empty() {
            candidates = self.farther(&files[files.len() - 1], wanted);
        }
        self.rivals.extend(Rivals::among(&candidates, wanted));
        let found = nearby::only(candidates, wanted).map(|found| found.map(|it| it.content.0));
        self.found.insert(quest, found.clone());
        found
    }

    /// An open buffer need not have been saved yet.
    fn in_folder(&mut self, folder: &Path, wanted: &Wanted) -> Vec<Candidate<Alike>> {
        let mut documents = self.buffers();
        documents.retain(|it| it.path.as_deref().and_then(Path::parent) == Some(folder));
        let paths = files::entries(folder).into_iter().filter(|path| nearby::may_supply(path));
        documents.extend(paths.filter_map(|path| self.read(&path)));
        let mut seen = IndexSet::new();
        documents.retain(|it| seen.insert(Rc::as_ptr(it)) && it.supplies(wanted));
        documents.into_iter().map(candidate).collect()
    }

    /// The nearest candidates anywhere.
    fn farther(&mut self, asker: &Document, wanted: &Wanted) -> Vec<Candidate<Alike>> {
        let mut documents = self.everything(asker);
        documents.retain(|it| it.supplies(wanted));
        let mut ranks = documents.chunk_by(|a, b| nearness(asker, a) == nearness(asker, b));
        ranks.next().unwrap_or_default().iter().cloned().map(candidate).collect()
    }

    /// The open buffers, and the files below the editor's folders and the document's own, the
    /// nearest to the document first.
    fn everything(&mut self, document: &Document) -> Files {
        let own = document.path.as_deref().and_then(Path::parent);
        let own = own.filter(|own| !self.roots.contains(*own));
        let folders = own.into_iter().chain(self.roots.iter().map(PathBuf::as_path));
        let paths: IndexSet<_> =
            folders.flat_map(|it| folders::sources(it, MOST_ENTRIES)).collect();
        let mut documents = self.buffers();
        documents.extend(paths.iter().filter_map(|path| self.read(path)));
        let mut seen = IndexSet::new();
        documents.retain(|it| seen.insert(Rc::as_ptr(it)));
        documents.sort_by_cached_key(|other| std::cmp::Reverse(nearness(document, other)));
        documents
    }

    fn buffers(&self) -> Files {
        self.open
            .values()
            .map(|(document, _)| document.clone())
            .filter(|it| it.is_editable())
            .collect()
    }

    /// The buffer for a file if there is one, or else the file as it is now.
    fn read(&mut self, path: &Path) -> Option<Rc<Document>> {
        let identity = files::identity(path);
        if let Some((document, _)) = self.open.values().find(|it| it.1.as_ref() == Some(&identity))
        {
            return Some(document.clone());
        }
        let metadata = path.metadata().ok().filter(|it| it.is_file())?;
        let stamp = (metadata.modified().ok(), metadata.len());
        if self.on_disk.get(&identity).is_none_or(|known| known.0 != stamp) {
            // No encoding takes more than twice the bytes that UTF-8 does.
            let bytes =
                (stamp.1 <= 2 * LARGEST_EPDDL as u64).then(|| files::read_source(path).ok())??;
            let document = Document::new(uri::of_path(path)?, None, characters(&bytes));
            self.on_disk.insert(identity.clone(), (stamp, Rc::new(document)));
        }
        self.on_disk.get(&identity).map(|(_, document)| document.clone())
    }
}

fn candidate(document: Rc<Document>) -> Candidate<Alike> {
    Candidate { path: document.place(), content: Alike(document) }
}

/// How many folders two documents share. To a buffer that is no file, others of its kind are
/// nearest, and then open files.
fn nearness(own: &Document, other: &Document) -> usize {
    match (&own.path, &other.path) {
        (Some(own), Some(other)) => own.iter().zip(other).take_while(|(a, b)| a == b).count(),
        (None, None) => 2,
        (None, Some(_)) => usize::from(other.version.is_some()),
        (Some(_), None) => 0,
    }
}
