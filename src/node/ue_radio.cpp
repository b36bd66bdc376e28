#include "node/ue_radio.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <tuple>

#include "core/errors.hpp"
#include "dsp/mixer.hpp"
#include "l1/procedures/candidates.hpp"
#include "l1/procedures/transport_block.hpp"
#include "l1/ue/uplink_transmitter.hpp"
#include "l1/un/rpdcch/map.hpp"
#include "node/probe/probe.hpp"
#include "node/sampling.hpp"

namespace lte_relay::node {
namespace {

// A subframe that lacks no more than this of its first cyclic prefix is whole.
constexpr Ticks missing_prefix = 96 * basic_time_unit;

ue::UeOptions fitted(ue::UeOptions options, const radio::Radio& radio, const Cell& cell) {
  if (!frontend::holds_band(radio.sample_rate_hz(), cell)) {
    throw JobError(fmt::format("cell {} is {} PRB wide, which {:g} Msps cannot hold: set the radio to {:g} Msps",
                               cell.pci.value, cell.prb, radio.sample_rate_hz() / 1e6, cell.sample_rate_hz() / 1e6));
  }
  options.antennas = std::min({options.antennas, radio.receive_channels(), max_antennas});
  return options;
}

radio::Radio& sender(radio::Radio& radio, const UeRadioOptions& options) {
  return options.uplink_radio != nullptr ? *options.uplink_radio : radio;
}

// Leaves zeros where the samples were.
void move_earlier(std::span<Sample> samples, int count) {
  if (count > 0) std::fill(std::shift_left(samples.begin(), samples.end(), count), samples.end(), Sample{});
  if (count < 0) std::fill(samples.begin(), std::shift_right(samples.begin(), samples.end(), -count), Sample{});
}

}  // namespace

UeRadio::UeRadio(radio::Radio& radio, const ue::Acquisition& acquisition, const phy::CellConfig& config,
                 const UeRadioOptions& options)
    : sender_(sender(radio, options)),
      probe_(options.probe),
      entity_(sampled_for(radio, config), fitted(options.ue, radio, config.cell), with_probe(options.events)),
      tracker_(sampled_for(radio, acquisition)),
      downlink_(radio, entity_.config().cell, options.downlink_gate, acquisition.cfo_hz),
      outgoing_(SendQueue::slots),
      queue_(*this, sender_, options.uplink_gate, options.workers),
      uplink_(sender(radio, options), entity_.config().cell, queue_.gate()),
      received_(fitted(options.ue, radio, config.cell).antennas, entity_.config().cell.samples_per_subframe()),
      uplink_carrier_ratio_(options.uplink_carrier_ratio),
      with_tones_(probe_ != nullptr ? 1 : 0, received_.length()),
      lock_monitor_(entity_.config().cell),
      sfn_check_(entity_.config().cell),
      frames_per_sfn_check_(options.frames_per_sfn_check) {
  for (int antenna = 0; antenna < received_.channels(); ++antenna)
    tone_cancellers_.emplace_back(entity_.config().cell.fft_size());
  // The blocks of several RNTIs share the band, but each may be sent again on half of its PRBs.
  const int largest_block_bytes = procedures::transport_block_size(procedures::max_tbs_index, config.cell.prb) / 8;
  for (Outgoing& outgoing : outgoing_) outgoing.blocks.reserve(2 * largest_block_bytes);
  const Ticks earliest = to_ticks(static_cast<double>(radio.now()) / radio.sample_rate_hz()) - missing_prefix;
  next_ = acquisition.subframe + (earliest - acquisition.arrival) / subframe_duration - 2;
  while (arrival(next_) < earliest) ++next_;
}

EventSink UeRadio::with_probe(const EventSink& events) {
  if (probe_ == nullptr) return events;
  return [this, events](const Event& event) {
    if (const auto* sent = std::get_if<PuschEvent>(&event); sent != nullptr && entity_.oldest_connection() != nullptr) {
      probe_->timeline.note_link(*sent, {entity_.config().cell, *entity_.oldest_connection()});
    }
    if (events) events(event);
  };
}

std::optional<UsedCell> UeRadio::used_cell() const {
  const procedures::Connection* connection = entity_.oldest_connection();
  if (connection == nullptr) return std::nullopt;
  const ue::UeCounters& counted = entity_.counters();
  return UsedCell{entity_.config().cell.pci,
                  connection->rnti,
                  {.downlink = {.blocks = counted.first_receptions,
                                .first_failures = counted.first_receptions_failed,
                                .bytes = counted.bytes_received,
                                .mcs = counted.downlink_mcs,
                                .sinr_db = counted.sinr_db,
                                .rank = counted.downlink_rank},
                   .uplink = {.blocks = counted.blocks_sent,
                              .first_failures = counted.blocks_sent_again,
                              .bytes = counted.bytes_sent,
                              .mcs = counted.uplink_mcs,
                              .rank = counted.uplink_mcs ? std::optional(1) : std::nullopt}}};
}

Ticks UeRadio::departure(Subframe subframe) const {
  return arrival(subframe) - timing_advance_ - entity_.config().cell.uplink_offset();
}

bool UeRadio::receive() {
  if (!fetch()) return false;
  decode({});
  return true;
}

void UeRadio::decode(const Effort& effort) {
  const Subframe subframe = std::exchange(next_, next_ + 1);
  step_.reset();
  if (probe_ != nullptr) {
    probe_->timeline.note_link(entity_.counters());
    probe_->timeline.note_link(subframe, entity_.config().cell, entity_.oldest_connection());
  }
  if (!effort.listens) {
    tracker_.excuse_subframe();
    return;
  }
  const std::optional<ue::Pilots> pilots = pilots_in(subframe);
  // In an MBSFN subframe that is not known as one, a wrong lock can look better than the right one.
  const procedures::Connection* connection = entity_.oldest_connection();
  const bool on_un = connection != nullptr && connection->un && entity_.tdd_known();
  const bool checks_lock = pilots && (on_un || !entity_.may_be_mbsfn(subframe));
  phy::SampleTiming timing = timing_of(subframe);
  ConstSignalView shown = received_.view();
  if (entity_.listens(subframe)) {
    shown = read(subframe);
    if (checks_lock) timing = check_lock(*pilots);
    antenna_balance_.apply(received_.view());
    check_sfn(subframe);
  }
  if (frames_ahead_ != 0) return;
  if (const auto error = entity_.receive(subframe, received_.view(), timing, effort.decoding)) {
    tracker_.update(subframe, *error);
    if (checks_lock) lock_monitor_.note(*error);
    subframes_missed_ = tracker_.last_heard() == subframe ? 0 : subframes_missed_ + (pilots ? 1 : 0);
  }
  if (probe_ != nullptr) probe_->show_link(entity_, shown);
}

std::optional<ue::Pilots> UeRadio::pilots_in(Subframe subframe) const {
  const Cell& cell = entity_.config().cell;
  if (!entity_.listens(subframe)) return std::nullopt;
  const procedures::Connection* connection = entity_.oldest_connection();
  if (connection == nullptr || !connection->un || !entity_.tdd_known()) {
    if (cell.kind(subframe) != SubframeKind::downlink || entity_.is_mbsfn(subframe)) return std::nullopt;
    return ue::Pilots{subframe, {0, cell.symbols_per_subframe()}};
  }
  const un::UnConfig& un = *connection->un;
  if (!un.plan.is_downlink(subframe)) return std::nullopt;
  if (!un.donor_mbsfn && !entity_.is_mbsfn(subframe)) return ue::Pilots{subframe, un.symbols()};
  if (un.rpdcch.reference != un::RpdcchReference::dmrs) return std::nullopt;
  return ue::Pilots{subframe, un.symbols(),
                    un::rpdcch_dmrs(un::rpdcch_prbs(cell, un.rpdcch, Slot::first), un.time_aligned)};
}

phy::SampleTiming UeRadio::timing_of(Subframe subframe) const {
  const Ticks start = arrival(subframe);
  return {to_seconds(start - downlink_.nearest_sample(start)) * entity_.config().cell.sample_rate_hz(),
          tracker_.clock_ppm()};
}

ConstSignalView UeRadio::read(Subframe subframe) {
  downlink_.set_carrier_offset(tracker_.cfo_hz(subframe));
  std::ignore = downlink_.read(arrival(subframe), received_.view());
  const bool keeps_copy = probe_ != nullptr && !tone_cancellers_[0].tones().empty();
  if (keeps_copy) std::ranges::copy(received_[0], with_tones_[0].begin());
  for (int antenna = 0; antenna < received_.channels(); ++antenna) tone_cancellers_[antenna].cancel(received_[antenna]);
  return keeps_copy ? with_tones_.view() : received_.view();
}

phy::SampleTiming UeRadio::check_lock(const ue::Pilots& pilots) {
  const Cell& cell = entity_.config().cell;
  const Subframe subframe = pilots.subframe;
  const ue::PrefixCorrelation prefixes = antenna_balance_.measure(cell, received_.view(), pilots.symbols);
  step_ = lock_monitor_.check({received_[antenna_balance_.best()], timing_of(subframe), pilots}, prefixes);
  if (!step_) return timing_of(subframe);

  const Ticks was_cut_at = downlink_.nearest_sample(arrival(subframe));
  tracker_.jump(subframe, *step_);
  for (int antenna = 0; antenna < received_.channels(); ++antenna) {
    move_earlier(received_[antenna], (downlink_.nearest_sample(arrival(subframe)) - was_cut_at) / cell.sample_period());
    dsp::rotate(received_[antenna], 1, 0, -step_->high_hz / cell.sample_rate_hz(), received_[antenna]);
  }
  return timing_of(subframe);
}

void UeRadio::check_sfn(Subframe subframe) {
  if (!frames_per_sfn_check_ || frames_ahead_ != 0) return;
  if (subframe.index() != 0 || subframe.sfn() % *frames_per_sfn_check_ != 0) return;
  frames_ahead_ = sfn_check_.frames_ahead(subframe, received_[antenna_balance_.best()]).value_or(0);
}

std::optional<std::string> UeRadio::take_warning() {
  for (int antenna = 0; antenna < received_.channels(); ++antenna) {
    if (const auto tones = tone_cancellers_[antenna].tones(); !tones.empty() && !std::exchange(warned_of_tone_, true)) {
      return fmt::format("a strong tone {:+.1f} kHz from the cell's carrier is being cancelled",
                         tones.front() * entity_.config().cell.sample_rate_hz() / 1e3);
    }
    if (antenna_balance_.gain(antenna) < 1 && !std::exchange(warned_of_antenna_, true)) {
      return fmt::format("antenna {} carries mostly noise, and is turned down by {:.0f} dB", antenna,
                         -20 * std::log10(antenna_balance_.gain(antenna)));
    }
  }
  return std::nullopt;
}

bool UeRadio::transmit(Subframe subframe, ue::Client& client) {
  entity_.prepare(subframe, client);
  return send(subframe);
}

bool UeRadio::send(Subframe subframe) { return send_now(fill_next_slot(subframe)); }

void UeRadio::send(Subframe subframe, const Effort& effort, Deadlines& deadlines) {
  queue_.post(subframe, fill_next_slot(subframe).start, effort);
  queue_.collect([&](const SendQueue::Sent& sent) { deadlines.note_uplink(sent.effort, sent.margin); });
}

const UeRadio::Outgoing& UeRadio::fill_next_slot(Subframe subframe) {
  Outgoing& outgoing = outgoing_[queue_.next_slot()];
  entity_.copy_plan(subframe, outgoing.plan, outgoing.blocks);
  outgoing.transmitter = entity_.transmitter();
  outgoing.start = departure(subframe);
  outgoing.carrier_offset_hz = uplink_carrier_ratio_ * tracker_.cfo_hz(subframe);
  return outgoing;
}

Ticks UeRadio::send_slot(int slot) {
  send_now(outgoing_[slot]);
  return node::time_left(sender_, outgoing_[slot].start);
}

bool UeRadio::send_now(const Outgoing& outgoing) {
  const auto in_time = [&] { return node::time_left(sender_, outgoing.start) >= Ticks{}; };
  const SignalView samples = uplink_.room(std::clamp(sender_.transmit_channels(), 1, 2), received_.length());
  if (!in_time() || !outgoing.transmitter->transmit(outgoing.plan, samples) || !in_time()) {
    uplink_.flush();
    return false;
  }
  uplink_.set_carrier_offset(outgoing.carrier_offset_hz);
  uplink_.send(outgoing.start, samples,
               outgoing.transmitter->sent_preamble() ? frontend::Content::any : frontend::Content::symbols);
  return true;
}

}  // namespace lte_relay::node
