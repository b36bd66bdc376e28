#include "lab/decode/decoder.hpp"

#include <fmt/core.h>

#include <istream>

#include "l3/rrc/system_information.hpp"
#include "lab/decode/describer.hpp"
#include "lab/decode/inspector.hpp"
#include "lab/decode/playback.hpp"
#include "lab/decode/reacquisition.hpp"
#include "node/cell_finder.hpp"
#include "node/ue_radio.hpp"

namespace lte_relay::decoding {
namespace {

// A cell that search finds late came on late, and its timing cannot be carried back without limit.
constexpr Ticks look_back = 80 * subframe_duration;

// SIB1 comes every 20 ms.
constexpr int subframes_for_sib1 = 200;

// After so many subframes with pilots in which the cell was not heard, it is searched for.
constexpr int most_missed = 4;

// The tracker moves by less than this in a subframe unless samples were lost, and a second search differs by less.
constexpr double least_gap_us = 1.5;
constexpr double gap_deviations = 4;
constexpr double least_carrier_step_hz = 1000;

// How much earlier the cell's subframes come by `actual` than by `predicted`.
Ticks time_lost(const ue::Acquisition& predicted, const ue::Acquisition& actual) {
  return predicted.arrival - actual.arrival + (actual.subframe - predicted.subframe) * subframe_duration;
}

bool agree_within_frame(const ue::Acquisition& one, const ue::Acquisition& other) {
  constexpr double frame_s = 10e-3;
  return 1e6 * std::abs(std::remainder(to_seconds(time_lost(one, other)), frame_s)) < least_gap_us;
}

bool holds_next(const Playback& playback, const node::UeRadio& follower) {
  return playback.reaches(follower.arrival(follower.next() + 1));
}

// Reads the system information and feeds the uplink. What is received reaches the user as events.
class Listener final : public ue::Client {
 public:
  Listener(const phy::CellConfig& config, std::istream* uplink_data)
      : information_{.config = config}, uplink_data_(uplink_data) {}

  /// From now on. What was read for an earlier entity holds for this one too.
  void listen_to(ue::Ue& entity) {
    entity_ = &entity;
    if (mbsfn_) entity.set_mbsfn_subframes(*mbsfn_);
  }

  [[nodiscard]] std::optional<TddConfig> tdd() const { return tdd_; }

  void block_received(Rnti rnti, Subframe /*subframe*/, std::span<const Byte> data) override {
    if (rnti != si_rnti) return;
    const rrc::SibKind kind = rrc::read_system_information(data, information_);
    if (kind == rrc::SibKind::sib1) tdd_ = information_.config.cell.tdd;
    if (kind != rrc::SibKind::sib2) return;
    mbsfn_ = information_.mbsfn;
    entity_->set_mbsfn_subframes(*mbsfn_);
  }

  void fill_block(Rnti /*rnti*/, Subframe /*pusch*/, std::span<Byte> data) override {
    if (uplink_data_ != nullptr) uplink_data_->read(reinterpret_cast<char*>(data.data()), std::ssize(data));
  }

 private:
  ue::Ue* entity_ = nullptr;
  std::optional<ue::MbsfnSubframes> mbsfn_;
  rrc::SystemInformation information_;
  std::optional<TddConfig> tdd_;
  std::istream* uplink_data_;
};

// Decodes a recording as a series of stretches without a gap, each with a follower of its own.
class Decoder {
 public:
  Decoder(const RecordedCell& cell, const DecodeSettings& settings, const EventSink& events, radio::Radio& uplink)
      : cell_(cell),
        settings_(settings),
        events_(events),
        uplink_(uplink),
        client_(settings.config, settings.uplink_data),
        describer_(settings.connection),
        inspector_(settings.config.cell, settings.inspection),
        dropouts_(rate_hz(), [this](SampleCount first, SampleCount count) {
          warn(to_ticks(first / rate_hz()), fmt::format("a gap: {} samples are zeros", count));
        }) {}

  DecodeTotals run() {
    std::optional<Stretch> next = Stretch{cell_.acquisition, cell_.acquisition.arrival - look_back};
    while (next) next = decode(*next);
    dropouts_.finish();
    return totals_;
  }

  /// Decodes only up to the first SIB1.
  std::optional<TddConfig> read_tdd_config() {
    stops_at_sib1_ = true;
    run();
    return client_.tdd();
  }

 private:
  struct Stretch {
    ue::Acquisition acquisition;
    Ticks from;
  };

  [[nodiscard]] double rate_hz() const { return cell_.recording.info.sample_rate_hz; }

  void warn(Ticks time, std::string_view text) const {
    if (settings_.warnings) settings_.warnings(StateEvent{settings_.start + time, "relay", "recording", text, true});
  }

  // Returns the stretch that follows.
  std::optional<Stretch> decode(const Stretch& stretch) {
    Playback playback(cell_.recording, stretch.from, &dropouts_);
    const bool tdd_known = !settings_.config.cell.is_tdd() || cell_.tdd_known || settings_.tdd_given;
    node::UeRadio follower(
        playback, stretch.acquisition, settings_.config,
        {.ue = {.antennas = max_antennas, .hears_everything = settings_.broadcast, .tdd_known = tdd_known},
         .events = events_ ? EventSink([this](const Event& event) { report(event); }) : EventSink(),
         .uplink_carrier_ratio = 0,
         .uplink_radio = &uplink_,
         .probe = settings_.probe,
         .frames_per_sfn_check = 1});
    follower.entity().watch_broadcast(settings_.broadcast);
    if (settings_.connection) follower.entity().set_connection(*settings_.connection);
    client_.listen_to(follower.entity());
    entity_ = &follower.entity();
    if (events_) entity_->receiver().set_tap(&inspector_);
    unheard_from_ = follower.arrival(follower.next());
    unheard_ = 0;
    const std::optional<Stretch> next = follow(playback, follower);

    follower.end_transmission();
    const ue::UeCounters& counters = follower.entity().counters();
    totals_.assignments += counters.assignments;
    totals_.grants += counters.grants;
    totals_.blocks_received += counters.blocks_received;
    totals_.blocks_failed += counters.blocks_failed;
    totals_.samples_not_finite += playback.not_finite();
    totals_.snr_db = follower.tracker().snr_db();
    totals_.clock_ppm = follower.tracker().clock_ppm();
    return next;
  }

  std::optional<Stretch> follow(const Playback& playback, node::UeRadio& follower) {
    while (totals_.subframes != settings_.most_subframes && holds_next(playback, follower)) {
      if (settings_.stop.stop_requested()) return std::nullopt;
      const Subframe subframe = follower.next();
      const ue::Acquisition predicted = follower.tracker().acquisition(subframe);
      inspector_.begin_subframe();
      if (!follower.receive()) break;
      ue::Acquisition actual = follower.tracker().acquisition(subframe);
      actual.subframe = subframe + 10 * follower.frames_ahead();
      std::ignore = differ(predicted, actual, predicted.arrival);
      if (follower.frames_ahead() != 0) return Stretch{actual, actual.arrival};
      act_on(subframe, follower);
      if (stops_at_sib1_ && client_.tdd()) break;

      const int patience = holds_next(playback, follower) ? most_missed : 1;
      if (follower.subframes_missed() < patience || actual.arrival < searched_until_) continue;
      if (const auto next = search_again(follower)) return next;
    }
    if (was_heard_ && follower.subframes_missed() >= most_missed)
      warn(unheard_from_, "the cell is not heard from here on");
    return std::nullopt;
  }

  void act_on(Subframe subframe, node::UeRadio& follower) {
    subframe_end_ = follower.arrival(subframe + 1);
    if (events_ && !std::exchange(has_reported_mib_, true)) report_mib(settings_.config.cell, subframe, events_);
    follower.entity().decide(subframe, client_);
    if (settings_.connection && settings_.answer) {
      follower.entity().prepare(subframe + processing_subframes, client_);
      if (settings_.uplink_out) follower.send(subframe + processing_subframes);
    }
    if (settings_.after_subframe) settings_.after_subframe(follower);
    if (const auto warning = follower.take_warning()) warn(follower.arrival(subframe), *warning);
    ++totals_.subframes;
    ++unheard_;
    totals_.subframes_out_of_sync += follower.in_sync() ? 0 : 1;
    if (follower.tracker().last_heard() != subframe || follower.subframes_missed() > 0) return;
    was_heard_ = true;
    unheard_ = 0;
    unheard_from_ = follower.arrival(subframe) + subframe_duration / 4;  // A gap may lie in the rest of it.
  }

  // Goes back to where the cell was last heard, if it turns out to be elsewhere.
  std::optional<Stretch> search_again(const node::UeRadio& follower) {
    const Ticks from = std::max(unheard_from_, searched_until_);
    const bool at_start = !was_heard_ && searched_until_ == Ticks{};
    const auto early = at_start ? acquire_before_gap(cell_.recording, follower, from) : std::nullopt;
    std::optional<Reacquisition> again = reacquire(cell_.recording, follower, from);
    if (early && !(again && agree_within_frame(*early, again->acquisition))) again = {*early, false};
    searched_until_ = from + (again ? node::shortest_search_window * subframe_duration : reacquisition_span);
    if (!again) return std::nullopt;
    const ue::Acquisition& found = again->acquisition;
    const Ticks resume = std::max(unheard_from_, from - look_back);
    if (!differ(follower.tracker().acquisition(found.subframe), found, resume)) return std::nullopt;
    if (!again->has_sfn)
      warn(resume, "the PBCH is not heard on one side of a gap, so SFNs are wrong if whole frames are missing too");
    searched_until_ = from + subframe_duration;
    totals_.subframes -= std::min(unheard_, (subframe_end_ - resume) / subframe_duration);
    return Stretch{found, resume};
  }

  // Warns of the difference, unless the cell has yet to be heard: then search has only found it beyond a later gap.
  [[nodiscard]] bool differ(const ue::Acquisition& predicted, const ue::Acquisition& actual, Ticks time) const {
    const double lost_s = to_seconds(time_lost(predicted, actual));
    const double step_hz = actual.cfo_hz - predicted.cfo_hz;
    const bool has_gap =
        1e6 * std::abs(lost_s) > std::max(least_gap_us, gap_deviations * predicted.arrival_deviation_us);
    const bool has_step = std::abs(step_hz) > least_carrier_step_hz;
    if (has_gap && was_heard_) {
      warn(time,
           fmt::format("a gap: the cell's timing shows {:.0f} samples ({:.4f} ms) {}", std::abs(lost_s) * rate_hz(),
                       1e3 * std::abs(lost_s), lost_s > 0 ? "to be missing" : "too many"));
    }
    if (has_step && was_heard_) warn(time, fmt::format("the cell's carrier steps by {:+.0f} Hz", step_hz));
    return has_gap || has_step;
  }

  void report(const Event& event) {
    if (const auto* dci = std::get_if<DciEvent>(&event)) return report_dci(*dci);
    if (const auto* block = std::get_if<PdschEvent>(&event)) return report_block(*block);
    events_(event);
  }

  void report_dci(DciEvent event) {
    const ue::DownlinkContents contents = entity_->receiver().contents();
    const auto found = std::ranges::find_if(contents.dcis, [&](const ue::ReceivedDci& one) {
      return one.rnti == event.rnti && std::ranges::equal(one.bits, event.bits);
    });
    assert(found != contents.dcis.end());
    last_dci_ = found->dci;
    const DciDetails details = describer_.describe(entity_->config(), contents.format, *found);
    event.details = &details;
    events_(event);
  }

  // A block follows its DCI. It is shown as a PDU too, as a node's link does.
  void report_block(PdschEvent block) {
    const PdschDetails details = inspector_.details_of(block, last_dci_.block_of(0) == block.block ? 0 : 1);
    block.details = &details;
    events_(block);
    if (!block.crc || block.rnti == p_rnti) return;
    if (block.rnti == si_rnti) report_system_information(block.subframe, block.data, events_);
    const auto kind = block.rnti == si_rnti ? PduEvent::Kind::system_information : PduEvent::Kind::shared_channel;
    events_(PduEvent{settings_.start + subframe_end_, settings_.config.cell, block.subframe, kind, false, block.rnti,
                     block.data});
  }

  const RecordedCell& cell_;
  const DecodeSettings& settings_;
  const EventSink& events_;
  radio::Radio& uplink_;
  Listener client_;
  DciDescriber describer_;
  Inspector inspector_;
  radio::DropoutFinder dropouts_;
  DecodeTotals totals_;
  ue::Ue* entity_ = nullptr;  // Of the stretch at hand.
  procedures::Dci last_dci_;
  bool has_reported_mib_ = false;
  Ticks subframe_end_{};  // Of the subframe at hand.
  bool stops_at_sib1_ = false;
  bool was_heard_ = false;
  Ticks unheard_from_{};
  std::int64_t unheard_ = 0;  // Subframes since then.
  Ticks searched_until_{};
};

// A pass of its own, so that the subframes before SIB1 are not lost.
std::optional<TddConfig> read_tdd_config(const RecordedCell& cell) {
  const DecodeSettings settings{.config = {cell.acquisition.cell}, .most_subframes = subframes_for_sib1};
  radio::FileRadio uplink(settings.config.cell.sample_rate_hz(), 0, 1);
  return Decoder(cell, settings, {}, uplink).read_tdd_config();
}

}  // namespace

RecordedCell find_recorded_cell(const radio::Recording& recording, const WantedCell& wanted) {
  RecordedCell found{recording, search_recording(recording, wanted)};
  std::vector<std::string>& warnings = found.recording.warnings;
  if (const auto advice = distorting_format(recording, wanted, found.acquisition)) {
    warnings.push_back(fmt::format("{}: {}", recording.name, *advice));
  } else if (const double share = radio::clipped_share(recording); share > 0) {
    warnings.push_back(
        fmt::format("{}: {:.2g}% of the values are clipped; record with less gain", recording.name, 100 * share));
  }
  Cell& cell = found.acquisition.cell;
  found.fits = frontend::holds_band(recording.info.sample_rate_hz, cell);
  if (found.fits && cell.is_tdd()) {
    const auto tdd = read_tdd_config(found);
    found.tdd_known = tdd.has_value();
    cell.tdd = tdd.value_or(cell.tdd);
  }
  return found;
}

DecodeTotals decode_recording(const RecordedCell& cell, const DecodeSettings& settings, const EventSink& events) {
  const Cell& donor = settings.config.cell;
  radio::FileRadio uplink(donor.sample_rate_hz(), 0, 1);
  if (settings.uplink_out) uplink.record_to(*settings.uplink_out);
  if (events) events(CellEvent{donor, cell.acquisition.cfo_hz});
  if (!cell.fits) return {.snr_db = cell.acquisition.snr_db, .clock_ppm = cell.acquisition.clock_ppm};
  const DecodeTotals totals = Decoder(cell, settings, events, uplink).run();
  if (settings.stop.stop_requested()) return totals;

  // Silence up to the recording's end. If the answer reaches further, the writer drops this sample.
  uplink.transmit(to_ticks(cell.recording.duration_s()) / donor.sample_period() - 1, Signal(1, 1).view());
  return totals;
}

}  // namespace lte_relay::decoding
