//! Random documents in every style, with a record of which entry each line and comment belongs to.

/// The keys and the list places that lead to a value.
pub(super) type Path = Vec<String>;

pub(super) const KEYS: [&str; 5] = ["a", "b", "c", "d", "é"];

/// Choices that the test runner draws, and shrinks towards the first of each.
pub(super) struct Dice(pub(super) std::vec::IntoIter<u8>);

impl Dice {
    pub(super) fn roll(&mut self, sides: usize) -> usize {
        usize::from(self.0.next().unwrap_or(0)) % sides
    }

    fn one_in(&mut self, sides: usize) -> bool {
        self.roll(sides) == sides - 1
    }
}

pub(super) struct Line {
    pub(super) text: String,
    /// The outermost entry that starts on it, or the one that it carries on.
    pub(super) owner: Path,
    /// Its comma depends on whether an entry follows.
    pub(super) is_in_brackets: bool,
    /// The entries whose anchors it uses.
    pub(super) uses: Vec<Path>,
}

pub(super) struct Anchor {
    pub(super) path: Path,
    name: String,
    is_map: bool,
}

pub(super) struct Writer<'a> {
    dice: &'a mut Dice,
    pub(super) lines: Vec<Line>,
    pub(super) comments: Vec<(String, Path)>,
    pub(super) anchors: Vec<Anchor>,
    count: usize,
}

fn child(path: &Path, step: &str) -> Path {
    [&path[..], &[step.to_owned()]].concat()
}

impl<'a> Writer<'a> {
    pub(super) fn document(dice: &'a mut Dice) -> Self {
        let mut writer = Self { dice, lines: vec![], comments: vec![], anchors: vec![], count: 0 };
        writer.line(0, &vec![], false);
        writer.comment(&vec![]);
        writer.block(&vec![], 0, true, false);
        writer
    }

    fn push(&mut self, text: &str) {
        self.lines.last_mut().unwrap().text += text;
    }

    fn line(&mut self, indent: usize, owner: &Path, is_in_brackets: bool) {
        self.lines.push(Line {
            text: " ".repeat(indent),
            owner: owner.clone(),
            is_in_brackets,
            uses: vec![],
        });
    }

    fn number(&mut self) -> usize {
        self.count += 1;
        self.count
    }

    fn comment(&mut self, owner: &Path) {
        let comment = format!("# it's, \"{}: ]", self.number());
        self.push(&comment);
        self.comments.push((comment, owner.clone()));
    }

    fn maybe_comment(&mut self, owner: &Path) {
        if self.dice.one_in(2) {
            self.push("  ");
            self.comment(owner);
        }
    }

    fn maybe_comment_line(&mut self, indent: usize, owner: &Path) {
        if self.dice.one_in(3) {
            self.line(indent, owner, false);
            self.comment(owner);
        }
    }

    fn steps(&mut self, is_map: bool) -> Vec<String> {
        let first = self.dice.roll(2);
        let count = 1 + self.dice.roll(4);
        (0..count).map(|at| if is_map { KEYS[first + at].to_owned() } else { at.to_string() }).collect()
    }

    fn block(&mut self, path: &Path, indent: usize, is_map: bool, follows_dash: bool) {
        for (at, step) in self.steps(is_map).iter().enumerate() {
            let own = child(path, step);
            if at > 0 || !follows_dash {
                if self.dice.one_in(5) {
                    self.line(0, &own, false);
                }
                self.maybe_comment_line(indent, &own);
                self.line(indent, &own, false);
            }
            self.push(&if is_map { format!("{step}:") } else { "-".to_owned() });
            self.block_value(&own, indent, is_map);
        }
        if is_map && self.anchors.iter().any(|anchor| anchor.is_map) && self.dice.one_in(3) {
            self.line(indent, path, false);
            self.merge(path);
            self.maybe_comment(&child(path, "<<"));
        }
    }

    fn block_value(&mut self, path: &Path, indent: usize, has_key: bool) {
        match self.dice.roll(if path.len() < 4 { 8 } else { 4 }) {
            0 | 1 => {
                self.push(" ");
                self.inline(path, indent + 1, true);
                self.maybe_comment(path);
            }
            2 if has_key => self.maybe_comment(path),
            2 | 3 => {
                let header = [" |", " >-", " |+", " |2"][self.dice.roll(4)];
                self.push(header);
                self.maybe_comment(path);
                for text in [format!("text {}", self.number()), "# no comment".to_owned()] {
                    self.line(indent + 2, path, false);
                    self.push(&text);
                }
            }
            kind => {
                let is_map = kind < 7;
                if !has_key && self.dice.one_in(2) {
                    self.push(" ");
                    return self.block(path, indent + 2, is_map, true);
                }
                let anchor = self.anchor(path, is_map);
                if let Some(Anchor { name, .. }) = &anchor {
                    self.push(&format!(" &{name}"));
                }
                self.maybe_comment(path);
                let step = if has_key && !is_map { [0, 2, 4] } else { [2, 1, 4] }[self.dice.roll(3)];
                self.block(path, indent + step, is_map, false);
                self.anchors.extend(anchor);
            }
        }
    }

    fn anchor(&mut self, path: &Path, is_map: bool) -> Option<Anchor> {
        let name = format!("n{}", self.number());
        self.dice.one_in(3).then(|| Anchor { path: path.clone(), name, is_map })
    }

    fn alias(&mut self, must_be_map: bool) {
        let fitting: Vec<_> = self.anchors.iter().filter(|anchor| anchor.is_map || !must_be_map).collect();
        let anchor = fitting[self.dice.roll(fitting.len())];
        let line = self.lines.last_mut().unwrap();
        line.text += &format!("*{}", anchor.name);
        line.uses.push(anchor.path.clone());
    }

    fn merge(&mut self, path: &Path) {
        self.push("<<: ");
        if self.dice.one_in(2) {
            return self.alias(true);
        }
        self.push("[");
        self.alias(true);
        let inline = format!(", {{d: m{}}}, ", path.len() + self.number());
        self.push(&inline);
        self.alias(true);
        self.push("]");
    }

    fn inline(&mut self, path: &Path, indent: usize, may_break: bool) {
        let kind = self.dice.roll(if path.len() < 5 { 5 } else { 2 });
        // Two equal items of a list could not be told apart.
        let has_key = path.last().is_some_and(|step| KEYS.contains(&&**step));
        if kind == 1 && has_key && !self.anchors.is_empty() {
            return self.alias(false);
        }
        let anchor = self.anchor(path, kind > 2);
        if let Some(Anchor { name, .. }) = &anchor {
            self.push(&format!("&{name} "));
        }
        if kind < 2 {
            let form = ["vN", "auditor's N", "'x # N'", "\"\\\" #, N\"", "N", "a#N 😀"][self.dice.roll(6)];
            let text = form.replace('N', &self.number().to_string());
            self.push(&text);
        } else {
            let is_broken = may_break && self.dice.one_in(2);
            self.flow(path, indent, kind > 2, is_broken);
        }
        self.anchors.extend(anchor);
    }

    fn flow(&mut self, path: &Path, indent: usize, is_map: bool, is_broken: bool) {
        self.push(if is_map { "{" } else { "[" });
        if is_broken {
            self.maybe_comment(path);
        }
        let steps = self.steps(is_map);
        let commas_lead = is_broken && self.dice.one_in(4);
        for (at, step) in steps.iter().enumerate() {
            let own = child(path, step);
            if is_broken {
                self.maybe_comment_line(indent + 1, &own);
                self.line(indent + 1, &own, true);
            }
            if at > 0 && (commas_lead || !is_broken) {
                self.push(", ");
            }
            if is_map {
                self.push(&format!("{step}: "));
            }
            self.inline(&own, indent + 1, is_broken);
            if is_broken {
                if !commas_lead && (at + 1 < steps.len() || self.dice.one_in(2)) {
                    self.push(",");
                }
                self.maybe_comment(&own);
            }
        }
        if is_broken {
            self.maybe_comment_line(indent + 1, path);
            self.line(indent, path, true);
        } else if is_map && self.anchors.iter().any(|anchor| anchor.is_map) && self.dice.one_in(4) {
            self.push(", ");
            self.merge(path);
        }
        self.push(if is_map { "}" } else { "]" });
    }
}
