#include "l2/mac/enb/enb_mac.hpp"

#include <algorithm>
#include <boost/endian/conversion.hpp>

namespace lte_relay::mac {
namespace {

constexpr int longest_phich_delay = 7;       // TS 36.213 Table 9.1.2-1.
constexpr int most_guessed_bytes = 150'000;  // The most that a buffer report can state.

// For so many subframes a timing advance command waits for padding to go in, before it may displace an SDU. A UE that
// misses one command still gets the next within the shortest timer.
constexpr int command_patience = 80;

}  // namespace

EnbMac::Context* EnbMac::find(Rnti rnti) {
  const auto found = users_.find(rnti);
  return found == users_.end() ? nullptr : &found->second;
}

void EnbMac::answer(Rnti rnti, std::span<const Byte> message, int processing_time) {
  Context& user = users_.at(rnti);
  user.answer.assign(message.begin(), message.end());
  user.processing_time = processing_time;
}

bool EnbMac::configure(const UserSettings& settings) {
  if (!scheduler_.configure(settings)) return false;
  Context& user = users_[settings.connection.rnti];
  user.stage = Context::Stage::configured;
  user.stage_timer.stop();
  user.suspended_un.reset();
  return true;
}

void EnbMac::reconfigure(UserSettings settings) {
  Context* const user = find(settings.connection.rnti);
  if (user != nullptr && user->suspended_un) user->suspended_un = std::exchange(settings.connection.un, std::nullopt);
  scheduler_.reconfigure(settings);
}

void EnbMac::release(Rnti rnti) {
  scheduler_.release(rnti);
  users_.erase(rnti);
}

void EnbMac::user_lost(Rnti rnti) {
  const auto lost = users_.extract(rnti);
  if (lost && lost.mapped().stage != Context::Stage::superfluous) client_.user_lost(rnti);
}

void EnbMac::poll(Rnti rnti) {
  if (const User* user = scheduler_.user(rnti)) {
    scheduler_.set_uplink_backlog(rnti, std::max(user->uplink.backlog_bytes, 1));
  }
}

void EnbMac::tick(Subframe next) {
  now_ = next;
  // The client may add and release any user, so each is looked up anew.
  for (auto entry = users_.begin(); entry != users_.end();) {
    const Rnti rnti = entry->first;
    const Context::Stage stage = entry->second.stage;
    if (entry->second.contention_timer.expired(next)) resume_un(rnti, entry->second);
    if (entry->second.stage_timer.expired(next)) {
      if (stage == Context::Stage::applying) client_.answer_applied(rnti);
      if (stage == Context::Stage::superfluous) release(rnti);
    }
    entry = users_.upper_bound(rnti);
  }
  client_.tick(next);
  for (auto& [rnti, user] : users_) state_needs(rnti, user);
}

void EnbMac::state_needs(Rnti rnti, Context& user) {
  using enum Context::Stage;
  int backlog_bytes = 0;
  BlockLimits limits = user.limits;
  if (user.stage == configured) {
    user.channels.fill_buckets();
    const int command_bytes = user.is_due_a_command(now_) ? timing_command_bytes : 0;
    backlog_bytes = command_bytes + user.channels.backlog_bytes();
    // The command is left out of this. A PDU may need the largest block there is, and then follows in the next.
    limits.least_downlink_bytes = std::max(limits.least_downlink_bytes, user.channels.least_block_bytes());
  } else {
    const int answer_bytes = user.answer.empty() ? 0 : 1 + static_cast<int>(user.answer.size());
    const int msg4_bytes = 1 + static_cast<int>(user.request.size()) + answer_bytes;
    if (user.stage == resolved) backlog_bytes = answer_bytes;
    if (user.stage == contending && (answer_bytes > 0 || !user.stage_timer.is_running())) backlog_bytes = msg4_bytes;
    limits.least_downlink_bytes = backlog_bytes;
  }
  scheduler_.set_downlink_backlog(rnti, backlog_bytes);
  scheduler_.set_block_limits(rnti, limits);
}

void EnbMac::fill_block(Rnti rnti, Subframe subframe, int /*block*/, std::span<Byte> data) {
  using enum Context::Stage;
  PduWriter pdu(data);
  Context* const user = find(rnti);
  if (user != nullptr && user->stage == configured) {
    const bool is_overdue = user->is_due_a_command(subframe - command_patience);
    user->channels.multiplex(pdu, is_overdue ? timing_command_bytes : 0);
    if (user->is_due_a_command(subframe) && pdu.spare() >= timing_command_bytes) {
      pdu.add_in_front(lcid::timing_advance, std::array{timing_command(0)});
      user->alignment_timer.start(subframe, alignment_interval);
    }
  } else if (user != nullptr && (user->stage == contending || user->stage == resolved)) {
    if (user->stage == contending) pdu.add(lcid::contention_resolution, user->request);
    user->answer_sent = !user->answer.empty() && pdu.add(lcid::ccch, user->answer);
    user->stage = sending;
    user->stage_timer.stop();
  }
  pdu.finish();
}

// Even a block that was never acknowledged may have arrived. If not, the user's silence will release it.
void EnbMac::downlink_outcome(Rnti rnti, Subframe /*first_sent*/, int /*block*/, DownlinkOutcome outcome) {
  using enum Context::Stage;
  Context* const user = find(rnti);
  if (user == nullptr || user->stage != sending || outcome == DownlinkOutcome::nack) return;
  user->stage = user->answer_sent ? applying : resolved;
  if (user->answer_sent) user->stage_timer.start(now_, user->processing_time);
}

void EnbMac::block_received(Rnti rnti, Subframe subframe, std::span<const Byte> data) {
  const Elements elements = read_pdu(data, Direction::uplink).value_or(Elements{});
  Context* const user = find(rnti);
  if (user == nullptr) return take_msg3(rnti, subframe, elements);
  if (user->stage != Context::Stage::configured) return;
  const auto headroom = std::ranges::find(elements, lcid::power_headroom, &Element::lcid);
  if (headroom != elements.end()) scheduler_.set_power_headroom(rnti, read_headroom_report(headroom->data[0]));
  guess_backlog(rnti, *user, elements, static_cast<int>(data.size()));
  if (user->suspended_un) user->contention_timer.start(now_, 0);
  take_elements(rnti, subframe, elements);
}

// A channel may have the user released, so it is looked up anew for each element.
void EnbMac::take_elements(Rnti rnti, Subframe subframe, const Elements& elements) {
  for (const Element& element : elements) {
    const Context* const user = find(rnti);
    if (user == nullptr) return;
    if (const std::optional<int> bytes = read_buffer_report(element)) {
      // A truncated report leaves out the groups of lower priority, which have data too.
      const int known = element.lcid == lcid::truncated_bsr ? scheduler_.user(rnti)->uplink.backlog_bytes : 0;
      scheduler_.set_uplink_backlog(rnti, std::max(*bytes, known));
    } else {
      user->channels.demultiplex(element, subframe);
    }
  }
  if (find(rnti) != nullptr) client_.user_heard(rnti, subframe);
}

// A UE makes no request while it has data from before, and may go for seconds without a periodic report. But one with
// room to spare puts a report there (5.4.5). So when it has filled its blocks and used up what we know of, it gets
// twice as much each time, until a report corrects us.
void EnbMac::guess_backlog(Rnti rnti, Context& user, const Elements& elements, int block_bytes) {
  const auto is_sdu = [](const Element& element) { return element.lcid <= lcid::last_channel; };
  const auto is_report = [](const Element& element) { return read_buffer_report(element).has_value(); };
  if (std::ranges::none_of(elements, is_sdu) || std::ranges::any_of(elements, is_report)) {
    user.guessed_bytes = 0;
  } else if (scheduler_.user(rnti)->uplink.backlog_bytes == 0) {
    user.guessed_bytes = std::min(2 * std::max(user.guessed_bytes, block_bytes), most_guessed_bytes);
    scheduler_.set_uplink_backlog(rnti, user.guessed_bytes);
  }
}

// A relay listens to the PDCCH until it has used the grant that resolves the contention.
void EnbMac::take_return(Rnti rnti, Subframe subframe, const Elements& elements) {
  Context& user = users_.at(rnti);
  UserSettings settings = scheduler_.user(rnti)->settings;
  procedures::LinkConfig& link = settings.connection.link;
  const bool has_released = link.sr.has_value();  // With an SR resource it would have needed no random access.
  if (has_released) {
    link.sr.reset();
    link.csi.periodic.reset();
    link.csi.aperiodic.reset();
    link.srs.reset();
  }
  if (settings.connection.un) user.suspended_un = std::exchange(settings.connection.un, std::nullopt);
  user.contention_timer.start(subframe, scheduler_.plan().information.rach.contention_timer);
  scheduler_.reconfigure(settings);
  take_elements(rnti, subframe, elements);
  poll(rnti);
  if (has_released && find(rnti) != nullptr) client_.uplink_resources_released(rnti);
}

void EnbMac::resume_un(Rnti rnti, Context& user) {
  const User* const scheduled = scheduler_.user(rnti);
  if (!user.suspended_un || scheduled == nullptr) return;
  UserSettings settings = scheduled->settings;
  settings.connection.un = std::exchange(user.suspended_un, std::nullopt);
  scheduler_.reconfigure(settings);
}

void EnbMac::take_msg3(Rnti rnti, Subframe subframe, const Elements& elements) {
  // A UE that is connected already wins by a grant to its own RNTI (5.1.5). The temporary one is needed until its
  // PHICH.
  if (const auto named = std::ranges::find(elements, lcid::c_rnti, &Element::lcid); named != elements.end()) {
    Context& temporary = users_[rnti];
    temporary.stage = Context::Stage::superfluous;
    temporary.stage_timer.start(subframe, longest_phich_delay + 1);
    const Rnti own{boost::endian::load_big_u16(named->data.data())};
    if (const Context* user = find(own); user != nullptr && user->stage == Context::Stage::configured) {
      take_return(own, subframe, elements);
    }
    return;
  }

  const auto sdu = std::ranges::find(elements, lcid::ccch, &Element::lcid);
  CcchSdu request{};
  if (sdu == elements.end() || sdu->data.size() != request.size()) return scheduler_.release(rnti);
  std::ranges::copy(sdu->data, request.begin());
  Context& user = users_[rnti];
  user.request = request;
  user.stage_timer.start(subframe, longest_hold);
  client_.ccch_received(rnti, request);
}

}  // namespace lte_relay::mac
