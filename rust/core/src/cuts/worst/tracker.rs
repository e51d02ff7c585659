//! Follows leads on one thread, the most promising first.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashSet};

use super::Ranker;
use super::base::Base;
use super::best::Best;
use super::bound::{Bound, by_population};
use super::catalogue::Catalogue;
use super::followers::Followers;
use super::harvest::Harvester;
use super::lead::{Lead, Look};
use super::remains::Remains;
use super::sequels::Sequels;
use super::sides::Sides;
use crate::Result;
use crate::control::{Control, Shard};
use crate::cuts::bonds::Search;

/// How many weights and families of each size a look takes for its bound. Looks at the intact network share theirs.
const FOLLOWERS: usize = 8;
const FIRST_FOLLOWERS: usize = 256;
/// A scout looks at so many families of each size, keeps so many of their leads, and follows those for so many steps.
const SCOUTED: usize = 8;
const SCOUT_ROOM: usize = 256;
const SCOUT_STEPS: u64 = 1 << 12;
/// What a look costs beyond its search, in steps of the search.
const LOOK_STEPS: u64 = 200;

/// All that is known of a base before any further closure.
pub struct Outset<'a> {
    ranker: &'a Ranker,
    base: &'a Base,
    catalogue: &'a Catalogue,
    /// The closures of `look` are the base's own.
    look: Look,
    followers: Followers,
    control: &'a Control,
}

impl<'a> Outset<'a> {
    pub fn new(
        ranker: &'a Ranker,
        base: &'a Base,
        catalogue: &'a Catalogue,
        look: Look,
        control: &'a Control,
    ) -> Result<Self> {
        let remains = Remains::new(&base.forest, &[]);
        let mut sides = Sides::new(&remains, &ranker.problem, &look.closed, control).capped(look.cap);
        let mut sequels = Sequels::of_intact(base, catalogue, &remains);
        let followers = followers(ranker, &look, &remains, &mut sequels, &mut sides, FIRST_FOLLOWERS)?;
        Ok(Self { ranker, base, catalogue, look, followers, control })
    }

    pub fn tracker(&'a self, is_exact: bool) -> Tracker<'a> {
        Tracker { outset: self, is_exact, search: self.base.tree.search(&self.base.classes, self.control), looks: 0 }
    }
}

pub struct Tracker<'a> {
    outset: &'a Outset<'a>,
    /// Otherwise it sees no far bond that the catalogue lacks.
    is_exact: bool,
    search: Search<'a>,
    looks: u64,
}

impl Tracker<'_> {
    /// Follows leads for about so many steps, and returns those that are left.
    pub fn follow(&mut self, leads: Vec<Lead>, budget: u64, best: &mut Best<Vec<u64>>) -> Result<Vec<Lead>> {
        let mut queue: BinaryHeap<_> = leads.into_iter().map(Reverse).collect();
        let (mut followed, end) = (HashSet::new(), self.steps().saturating_add(budget));
        while self.steps() < end
            && let Some(Reverse(lead)) = queue.pop()
            && best.admits(&lead.hope)
        {
            self.outset.control.check()?;
            if !followed.contains(&lead.look) {
                self.looks += 1;
                queue.extend(self.look(&lead, best)?.into_iter().map(Reverse));
                followed.insert(lead.look);
            }
        }
        Ok(queue.into_iter().map(|Reverse(lead)| lead).filter(|lead| best.admits(&lead.hope)).collect())
    }

    /// Follows a few of the bonds of one size: the heaviest, then those with the best hopes.
    pub fn scout(&mut self, size: usize, best: &mut Best<Vec<u64>>) -> Result<()> {
        let mut leads = self.first_look(&Look { room: SCOUT_ROOM, ..self.outset.look.clone() }, Some(size), best)?;
        leads.retain(|lead| lead.look.splits > 0);
        leads.sort_unstable_by_key(|lead| (Reverse(lead.look.cap), lead.hope.clone()));
        let lighter = leads.split_off(leads.len().min(SCOUTED));
        self.follow(leads, SCOUT_STEPS, best)?;
        self.follow(lighter, SCOUT_STEPS, best).map(drop)
    }

    fn steps(&self) -> u64 {
        self.search.steps() + LOOK_STEPS * self.looks
    }

    /// Offers the break-ups with one more bond, and returns those of them that are leads.
    fn look(&mut self, lead: &Lead, best: &mut Best<Vec<u64>>) -> Result<Vec<Lead>> {
        let (&Outset { ranker, base, catalogue, control, .. }, look) = (self.outset, &lead.look);
        if look.closed.is_empty() {
            return self.first_look(look, None, best);
        }
        let (remains, room) = (Remains::new(&base.forest, &look.closed), ranker.links_left(look));
        let Some(mut sequels) = Sequels::new(base, catalogue, &remains, room, &mut self.search)? else {
            return if self.is_exact { look_afresh(ranker, look, best, control) } else { Ok(Vec::new()) };
        };
        let mut sides = Sides::new(&remains, &ranker.problem, &look.closed, control).capped(look.cap);
        let followers = followers(ranker, look, &remains, &mut sequels, &mut sides, FOLLOWERS)?;
        let bound = Bound::new(ranker.ranking, &remains.populations, room, ranker.splits_left(look), &followers);
        let mut harvester = Harvester::new(&ranker.problem, look, &remains.populations, bound, best);
        if let Some(share) = look.share {
            sequels.visit_share(share, room, &mut self.search, &mut sides, &mut harvester)?;
            return Ok(harvester.into_leads());
        }
        sequels.visit_near(room, &mut sides, &mut harvester)?;
        let mut wants_more = false;
        for size in (1..=room).rev() {
            wants_more |= sequels.visit_far(size, usize::MAX, &mut sides, &mut harvester)?.is_some();
        }
        let mut leads = harvester.into_leads();
        if wants_more && self.is_exact {
            // The catalogue is too short. Each share repeats the near search, so there are not too many.
            let count = base.tree.tasks(room).div_ceil(8);
            let share = |index| Look { share: Some(Shard { index, count }), ..look.clone() };
            leads.extend((0..count).map(|index| Lead { hope: lead.hope.clone(), look: share(index) }));
        }
        Ok(leads)
    }

    /// A look at the base itself: at its share of the bonds, or at one shelf of the catalogue.
    fn first_look(&mut self, look: &Look, shelf: Option<usize>, best: &mut Best<Vec<u64>>) -> Result<Vec<Lead>> {
        let &Outset { ranker, base, catalogue, ref followers, control, .. } = self.outset;
        let remains = Remains::new(&base.forest, &[]);
        let bound =
            Bound::new(ranker.ranking, &remains.populations, base.max_links, ranker.splits_left(look), followers);
        let mut harvester = Harvester::new(&ranker.problem, look, &remains.populations, bound, best);
        let mut sides = Sides::new(&remains, &ranker.problem, &look.closed, control).capped(look.cap);
        let mut sequels = Sequels::of_intact(base, catalogue, &remains);
        if let Some(size) = shelf {
            sequels.visit_far(size, SCOUTED, &mut sides, &mut harvester)?;
        } else {
            let share = look.share.unwrap_or(Shard::WHOLE);
            sequels.visit_share(share, base.max_links, &mut self.search, &mut sides, &mut harvester)?;
        }
        Ok(harvester.into_leads())
    }
}

/// A look by a new pass over what the closures leave.
fn look_afresh(ranker: &Ranker, look: &Look, best: &mut Best<Vec<u64>>, control: &Control) -> Result<Vec<Lead>> {
    let base = Base::new(&ranker.problem, &look.closed, control)?;
    let catalogue = base.survey(&ranker.problem, Shard::WHOLE, FIRST_FOLLOWERS, control)?;
    Outset::new(ranker, &base, &catalogue, look.clone(), control)?.tracker(true).first_look(look, None, best)
}

fn followers<'a>(
    ranker: &Ranker,
    look: &Look,
    remains: &Remains,
    sequels: &mut Sequels<'a, '_>,
    sides: &mut Sides<'a, '_>,
    effort: usize,
) -> Result<Followers> {
    let room = ranker.links_left(look);
    let mut followers = Followers::new(by_population(&remains.populations)[0], room, effort);
    if ranker.splits_left(look) > 1 {
        sequels.visit_near(room - 1, sides, &mut followers)?;
        for size in 1..room {
            if let Some(unseen) = sequels.visit_far(size, effort, sides, &mut followers)? {
                followers.allow_for(size, unseen);
            }
        }
    }
    Ok(followers)
}
