#include "lab/generate/composer.hpp"

#include <fmt/format.h>
#include <algorithm>

#include "l1/procedures/pdsch_for.hpp"
#include "l1/procedures/transmission.hpp"
#include "l1/un/rpdcch/map.hpp"
#include "l2/mac/enb/prb_runs.hpp"
#include "l3/rrc/system_information.hpp"

namespace lte_relay::generating {
namespace {

using procedures::Candidate;
using procedures::DciFormat;

constexpr double default_dci_code_rate = 0.5;

// What one subframe happens to have no room for is an error only if the user asked for it there.
void pass_over(const Moment& moment, const WantedDci& wanted, std::string_view key, std::string_view why) {
  if (moment.occasion.named) moment.refuse(wanted, key, why);
}

}  // namespace

Composer::Composer(const Scene& scene)
    : scene_(scene),
      connection_(scene.connection),
      powered_(connection_),
      resources_(scene.plan),
      broadcaster_(scene.plan, resources_, rrc::encode_broadcast(scene.plan.information)),
      assignments_(scene.plan.config(), connection_),
      grants_(scene.plan.config(), connection_),
      user_(scene.plan.config(), connection_) {}

Composer::Drafts Composer::draft(const Moment& moment) const {
  const ScheduleEntry* entry = moment.occasion.entry;
  const Cell& cell = scene_.plan.cell();
  const Subframe subframe = moment.format.subframe;
  Drafts drafts;
  if (entry == nullptr) return drafts;
  if (!procedures::HarqTiming(cell, connection_).is_downlink(subframe) || (moment.format.mbsfn && !connection_.un)) {
    pass_over(moment, {entry->key}, "at",
              connection_.un        ? "the relay does not listen; `lte-relay plan` lists the Un subframes"
              : moment.format.mbsfn ? "the cell is blanked for Un"
                                    : "the cell has no downlink");
    return drafts;
  }
  if (entry->assignment && !procedures::may_carry_pdsch(cell, subframe)) {
    pass_over(moment, *entry->assignment, "at", "DwPTS is too short for a PDSCH");
  } else if (entry->assignment) {
    drafts.assignment = assignments_.draft(moment, *entry->assignment);
    if (drafts.assignment->has_allocation)
      drafts.prbs = procedures::allocated_prbs(cell.prb, drafts.assignment->dci.allocation);
  }
  if (entry->grant) drafts.grant = grants_.draft(moment, *entry->grant);
  if (entry->grant && !drafts.grant) pass_over(moment, *entry->grant, "", "no uplink subframe can be granted");
  return drafts;
}

// Only an assignment may lie in its own PDSCH's PRBs, whose first slot it then takes (TS 36.216 7.2).
std::optional<Candidate> Composer::place(const Moment& moment, const WantedDci& wanted, DciFormat format,
                                         const PrbSet& avoided) {
  const bool is_grant = format == DciFormat::f0;
  const procedures::Candidates space =
      connection_.un ? un::rpdcch_candidates(scene_.plan.config(), connection_, moment.format.subframe,
                                             is_grant ? Slot::second : Slot::first)
                     : procedures::pdcch_candidates(scene_.plan.cell(), moment.format, connection_.rnti);
  const auto is_wanted = [&](const Candidate& candidate) {
    const auto index =
        std::ranges::find(space, candidate) - std::ranges::find(space, candidate.level, &Candidate::level);
    return wanted.level.value_or(candidate.level) == candidate.level && wanted.candidate.value_or(index) == index;
  };
  const char* key = wanted.candidate ? "candidate" : "level";
  const bool is_chosen = wanted.level || wanted.candidate;
  if (is_chosen && std::ranges::none_of(space, is_wanted)) {
    const auto count = [&](int level) { return std::ranges::count(space, level, &Candidate::level); };
    moment.refuse(wanted, key,
                  fmt::format("there is no such place; levels 1, 2, 4 and 8 have {}, {}, {} and {} candidates",
                              count(1), count(2), count(4), count(8)));
  }
  for (const PrbSet& closed : {avoided, is_grant ? avoided : PrbSet{}}) {
    const auto suits = [&](const Candidate& candidate) {
      return is_wanted(candidate) && (candidate.prbs & closed).none();
    };
    if (auto found = resources_.place(connection_, format, wanted.level, default_dci_code_rate, suits)) return found;
    for (int level = 8; level >= 1 && !wanted.level; level /= 2) {  // A weak DCI is better than none.
      if (auto found = resources_.place(connection_, format, level, default_dci_code_rate, suits)) return found;
    }
  }
  const std::string why = fmt::format("format {} has no place: {} too small for it, or in the way of {}", name(format),
                                      is_chosen ? "the one chosen is" : "all are",
                                      is_grant && connection_.un ? "the PDSCH" : "another channel");
  if (is_chosen || avoided.any()) moment.refuse(wanted, key, why);
  pass_over(moment, wanted, key, why);
  return std::nullopt;
}

void Composer::place(const Moment& moment, Drafts& drafts) {
  if (drafts.assignment) {
    drafts.assignment_place = place(moment, drafts.assignment->wanted, drafts.assignment->dci.format,
                                    connection_.un ? drafts.prbs[0] : PrbSet{});
  }
  if (drafts.grant) {
    drafts.grant_place =
        place(moment, *moment.occasion.entry->grant, DciFormat::f0, connection_.un ? drafts.prbs[1] : PrbSet{});
  }
}

// A PRB pair has one kind of reference signal, and one scrambling of port 7 (TS 36.216 7.2).
void Composer::check_overlap(const Moment& moment, const WantedDci& wanted, const enb::ScheduledDci& sent) const {
  const auto pdsch =
      procedures::pdsch_for(scene_.plan.config(), moment.format, sent.rnti, &connection_, sent.dci, sent.candidate);
  if ((pdsch->prbs[1] & sent.candidate.prbs).none()) return;
  const bool on_dmrs = pdsch->precoding.scheme == phy::Scheme::dmrs;
  const bool on_port_7 = on_dmrs && pdsch->dmrs.first_port == 7 && pdsch->dmrs.scrambling_identity == 0;
  if (connection_.un->rpdcch.reference == un::RpdcchReference::dmrs ? on_port_7 : !on_dmrs) return;
  moment.refuse(wanted, "prbs", "the PDSCH shares PRBs with its R-PDCCH, but not its reference signal");
}

void Composer::send_assignment(const Moment& moment, Drafts& drafts, const EventSink& events) {
  AssignmentBuilder::Draft& draft = *drafts.assignment;
  const WantedDci& wanted = draft.wanted;
  const Candidate& candidate = *drafts.assignment_place;
  const PrbSet free = resources_.free_prbs(connection_, candidate);
  if (!draft.has_allocation && !assignments_.allocate(free & ~candidate.prbs, draft))
    assignments_.allocate(free, draft);
  const auto due = procedures::HarqTiming(scene_.plan.cell(), connection_).ack_subframe(moment.format.subframe);
  if (!wanted.bits && due && scene_.plan.cell().is_tdd())
    draft.dci.dai = procedures::downlink_dai(user_.assignments_for(*due));
  std::optional<enb::ScheduledDci> sent;
  if (draft.has_allocation) sent = assignments_.finish(moment, draft, candidate);
  if (!sent) {
    if (wanted.prbs) moment.refuse(wanted, "prbs", "even MCS 0 needs more room than these leave");
    pass_over(moment, wanted, "prbs", "too few PRBs are free for a PDSCH");
    return resources_.give_back(connection_, candidate);
  }
  check_overlap(moment, wanted, *sent);
  IdealUe::Blocks nacks;
  for (int block = 0; block < max_codewords; ++block) nacks[block] = wanted.ack.of(block) == false;
  if ((user_.take_assignment(moment.format, *sent, scene_.takes_nacks ? nacks : 0, events) & ~nacks).any()) {
    moment.refuse(wanted, wanted.rv.of(0) > 0 ? "rv" : "mcs",
                  "no receiver could decode this block, as its code rate is too high for its RV; lower mcs, or if that "
                  "is meant, give ack: false");
  }
  const procedures::SlotPrbs prbs = procedures::allocated_prbs(scene_.plan.cell().prb, sent->dci.allocation);
  resources_.take(prbs[0] | prbs[1]);
  powered_.link.p_a_db = connection_.link.p_a_db + wanted.power_db;
  sent->connection = &powered_;
  resources_.schedule().dcis.push_back(*sent);
}

void Composer::send_grant(const Moment& moment, Drafts& drafts, const EventSink& events) {
  const WantedDci& wanted = *moment.occasion.entry->grant;
  GrantBuilder::Grant& grant = *drafts.grant;
  if (!wanted.bits && scene_.plan.cell().is_tdd())
    grant.dci.dai = procedures::uplink_dai(user_.assignments_for(grant.pusch));
  const enb::ScheduledDci sent{connection_.rnti, &connection_, grant.dci, *drafts.grant_place};
  const auto granted = user_.take_grant(
      moment.format, sent, {wanted.payload.of(0).value_or(scene_.schedule.payload), wanted.power_db}, events);
  if (!granted) moment.refuse(wanted, "mcs", "the grant names no PUSCH that can be sent");
  if (grant.must_repeat && granted->new_data) {
    moment.refuse(wanted, "new_data", "this MCS on these PRBs does not give the size of the block to send again");
  }
  grants_.note_sent(grant);
  resources_.schedule().dcis.push_back(sent);
}

// System information gives way to the PRBs that an entry names, but takes its CCEs first, as it has few to choose from.
const enb::DownlinkSchedule& Composer::compose(Subframe subframe, int index, const EventSink& events) {
  resources_.begin(subframe);
  enb::DownlinkSchedule& schedule = resources_.schedule();
  const Moment moment{scene_.schedule, scene_.schedule.at(index), schedule.format};
  user_.acknowledge_uplink(schedule);
  Drafts drafts = draft(moment);
  if (connection_.un) place(moment, drafts);
  resources_.take(drafts.prbs[0] | drafts.prbs[1]);
  if (scene_.schedule.system_information) broadcaster_.send();
  for (const enb::ScheduledDci& sent : schedule.dcis) user_.take_assignment(moment.format, sent, {}, events);
  if (!connection_.un) place(moment, drafts);
  if (drafts.assignment_place) send_assignment(moment, drafts, events);
  if (drafts.grant_place) send_grant(moment, drafts, events);
  if (moment.format.mbsfn && connection_.un && connection_.un->plan.is_downlink(subframe)) {
    resources_.add_tracking_signal(connection_);
  }
  return schedule;
}

PrbSet Composer::unused_prbs() const {
  const Cell& cell = scene_.plan.cell();
  const enb::DownlinkSchedule& schedule = resources_.schedule();
  const bool on_un = connection_.un && connection_.un->plan.is_downlink(schedule.format.subframe);
  if (schedule.format.mbsfn && !on_un) return {};
  PrbSet used = schedule.bare_dmrs;
  for (const enb::ScheduledDci& sent : schedule.dcis) {
    used |= sent.candidate.prbs;
    if (!sent.dci.is_assignment()) continue;
    for (const PrbSet& prbs : procedures::allocated_prbs(cell.prb, sent.dci.allocation)) used |= prbs;
  }
  for (const Slot slot : {Slot::first, Slot::second}) {
    if (on_un && connection_.un->rpdcch.interleaved) used |= un::rpdcch_prbs(cell, connection_.un->rpdcch, slot);
  }
  return mac::PrbRun{0, cell.prb}.prbs() & ~used;
}

}  // namespace lte_relay::generating
