//! A repository's commits as straight lines, each commit with the lockfiles and manifests that it changes.

use foldhash::HashMap;
use lockwright_lockfile::Result;
use lockwright_report::diff::git::Repository;

pub(super) struct Commit {
    pub id: String,
    pub date: String,
    pub parents: Vec<String>,
    /// Against the first parent, and relative to the folder that is searched.
    pub changed: Vec<String>,
}

/// Commits of which each is the first parent of the next.
pub(super) struct Line {
    /// None if the branch was merged and deleted.
    pub branch: Option<String>,
    pub commits: Vec<Commit>,
}

/// Every commit of every ref, on one line each: first that of `HEAD`, then what forks from it.
pub(super) fn lines(repository: &Repository, pathspecs: &[String]) -> Result<Vec<Line>> {
    let tips = tips(repository)?;
    if tips.is_empty() {
        return Ok(Vec::new());
    }
    let mut commits: Vec<Option<Commit>> = log(repository, pathspecs)?.into_iter().map(Some).collect();
    let positions: HashMap<String, usize> =
        commits.iter().flatten().map(|commit| commit.id.clone()).zip(0..).collect();
    let named = tips.into_iter().filter_map(|(id, name)| Some((*positions.get(&id)?, Some(name))));
    let mut lines = Vec::new();
    for (tip, branch) in named.chain((0..positions.len()).map(|position| (position, None))) {
        let mut line = Vec::new();
        let mut next = Some(tip);
        while let Some(commit) = next.and_then(|position| commits[position].take()) {
            next = commit.parents.first().and_then(|parent| positions.get(parent)).copied();
            line.push(commit);
        }
        line.reverse();
        if !line.is_empty() {
            lines.push(Line { branch, commits: line });
        }
    }
    Ok(lines)
}

/// Pairs of commit and name.
fn tips(repository: &Repository) -> Result<Vec<(String, String)>> {
    // This fails if nothing has been committed yet.
    let head = repository.run(&["rev-parse", "HEAD", "--abbrev-ref", "HEAD", "--"]).unwrap_or_default();
    let mut head = head.lines();
    let format = "--format=%(if)%(*objectname)%(then)%(*objectname)%(else)%(objectname)%(end) %(symref) %(refname:short)";
    // A commit is told under its branch or tag, rather than under a pull request or a stash that also has it.
    let usual = repository.run(&["for-each-ref", format, "refs/heads", "refs/remotes", "refs/tags"])?;
    let refs = usual + &repository.run(&["for-each-ref", format])?;
    // Two spaces stand together only in the line of a reference that is not symbolic.
    let refs = refs.lines().filter_map(|line| line.split_once("  "));
    Ok(head
        .next()
        .zip(head.next())
        .into_iter()
        .chain(refs)
        .map(|(id, name)| (id.into(), name.into()))
        .collect())
}

/// Children before parents. The options spell out whatever the user's configuration could change.
fn log(repository: &Repository, pathspecs: &[String]) -> Result<Vec<Commit>> {
    let options = "-c log.follow=false --no-literal-pathspecs log --no-show-signature --no-color --encoding=UTF-8 \
        -z --format=/%H/%cI/%P --name-only --no-renames --relative --root --diff-merges=first-parent \
        --full-history --sparse --topo-order --ignore-missing HEAD --all --";
    let args: Vec<&str> = options.split(' ').chain(pathspecs.iter().map(String::as_str)).collect();
    let mut commits: Vec<Commit> = Vec::new();
    // No path starts with `/`, so only a commit's header does.
    for field in repository.run(&args)?.split('\0').filter(|field| !field.is_empty()) {
        if let ["", id, date, parents] = field.splitn(4, '/').collect::<Vec<_>>()[..] {
            let parents = parents.split_whitespace().map(str::to_owned).collect();
            commits.push(Commit { id: id.into(), date: date.into(), parents, changed: Vec::new() });
        } else if let Some(commit) = commits.last_mut() {
            let path =
                if commit.changed.is_empty() { field.strip_prefix('\n').unwrap_or(field) } else { field };
            commit.changed.push(path.to_owned());
        }
    }
    Ok(commits)
}
