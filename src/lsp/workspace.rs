//! The open buffers and the files on disk, and which of them make a task together.
//!
//! A domain or library is looked for as the command line does, in a file's folder and the two
//! above it. Failing that, any other open buffer or file in the editor's folders will do, the
//! nearest first. An open buffer always stands in for its file.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::time::SystemTime;

use indexmap::{IndexMap, IndexSet};
use lsp_server::ErrorCode;
use lsp_types::{TextDocumentContentChangeEvent, TextEdit, Uri};

use super::analysis::{Analysis, Files, View};
use super::answer::{Answer, refusal};
use super::document::Document;
use super::uri;
use crate::load::{LARGEST_EPDDL, Wanted};
use crate::source::characters;
use crate::syntax::ast::DefineKind;
use crate::system::{files, folders, nearby};

/// The entries looked at below one folder, which may be someone's whole home.
const MOST_ENTRIES: usize = 20_000;

/// What tells that a file has changed.
type Stamp = (Option<SystemTime>, u64);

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
    found: HashMap<(Option<PathBuf>, bool, String), Option<Rc<Document>>>,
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
        let mut tasks: Vec<_> = self.buffers().iter().map(|it| self.task_of(it)).collect();
        tasks.sort_by_key(|files| std::cmp::Reverse(files.len()));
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
        let known = self.analyses.iter().find_map(|analysis| {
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

    pub(super) fn analyse(&self, files: Files) -> Rc<Analysis> {
        let is_same = |known: &&Rc<Analysis>| {
            known.files.iter().map(Rc::as_ptr).eq(files.iter().map(Rc::as_ptr))
        };
        let known = self.analyses.iter().find(is_same).cloned();
        known.unwrap_or_else(|| Rc::new(Analysis::new(files)))
    }

    fn task_of(&mut self, document: &Rc<Document>) -> Files {
        let (mut files, mut tried) = (vec![document.clone()], vec![]);
        loop {
            let wanted = Wanted::by(files.iter().flat_map(|it| it.heads()));
            let Some(wanted) = wanted.into_iter().find(|it| !tried.contains(it)) else {
                return files;
            };
            // A library is looked for from the domain that names it.
            let asker = files.iter().rfind(|it| it.holds(DefineKind::Domain)).unwrap_or(document);
            let found = self.find(&asker.clone(), &wanted);
            files.extend(found);
            tried.push(wanted);
        }
    }

    fn find(&mut self, asker: &Document, wanted: &Wanted) -> Option<Rc<Document>> {
        let folder = asker.path.as_deref().and_then(Path::parent).map(Path::to_owned);
        let key = (folder, wanted.kind == DefineKind::Domain, wanted.name.clone());
        if let Some(found) = self.found.get(&key) {
            return found.clone();
        }
        let supplies =
            |it: &Rc<Document>| it.mentions(&wanted.name) && wanted.is_supplied_by(it.heads());
        let candidates = |folder: &Path| {
            let documents = self.in_folder(folder).into_iter().filter(supplies);
            documents
                .map(|it| nearby::Candidate {
                    path: it.path.clone().unwrap_or_default(),
                    content: Alike(it),
                })
                .collect()
        };
        let found = nearby::find(asker.path.as_deref().as_slice(), wanted, candidates)
            .ok()
            .flatten()
            .map(|it| it.content.0);
        let found = found.or_else(|| self.everything(asker).into_iter().find(supplies));
        self.found.insert(key, found.clone());
        found
    }

    /// The open ones come first, and need not have been saved yet.
    fn in_folder(&mut self, folder: &Path) -> Files {
        let mut documents = self.buffers();
        documents.retain(|it| it.path.as_deref().and_then(Path::parent) == Some(folder));
        let paths = files::entries(folder).into_iter().filter(|path| folders::may_be_epddl(path));
        documents.extend(paths.filter_map(|path| self.read(&path)));
        documents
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
        documents.sort_by_cached_key(|other| {
            let steps = document.path.iter().flatten().zip(other.path.iter().flatten());
            std::cmp::Reverse(steps.take_while(|(own, other)| own == other).count())
        });
        documents
    }

    fn buffers(&self) -> Files {
        self.open.values().map(|(document, _)| document.clone()).collect()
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
