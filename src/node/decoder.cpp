#include "node/decoder.hpp"

#include <istream>

#include "mac/system_information.hpp"
#include "node/cell_follower.hpp"
#include "node/recording_search.hpp"
#include "radio/file_radio.hpp"

namespace lte_relay::node {
namespace {

// A cell that search finds late came on late, and its timing cannot be carried back without limit.
constexpr Ticks look_back = 80 * subframe_duration;

// SIB1 comes every 20 ms.
constexpr int subframes_for_sib1 = 200;

// A recording that goes on in silence, so that neither a filter nor rounding loses its last subframe.
class Playback final : public radio::Radio {
 public:
  explicit Playback(const RecordedCell& cell)
      : file_(cell.recording),
        now_(std::max(to_seconds(cell.acquisition.arrival - look_back), 0.0) * file_.sample_rate_hz()) {}

  [[nodiscard]] Ticks duration() const { return to_ticks(static_cast<double>(file_.length()) / sample_rate_hz()); }

  [[nodiscard]] std::int64_t not_finite() const { return file_.not_finite(); }

  [[nodiscard]] bool holds_next(const CellFollower& follower) const {
    return follower.arrival(follower.next() + 1) <= duration() + 48 * basic_time_unit;
  }

  [[nodiscard]] double sample_rate_hz() const override { return file_.sample_rate_hz(); }
  [[nodiscard]] int receive_channels() const override { return file_.receive_channels(); }
  [[nodiscard]] int transmit_channels() const override { return 0; }
  [[nodiscard]] SampleCount now() const override { return now_; }
  void transmit(SampleCount /*at*/, ConstSignalView /*samples*/) override {}

  [[nodiscard]] bool receive(SampleCount at, SignalView samples) override {
    now_ = at + samples.length();
    return file_.receive(at, samples) || at < file_.length();
  }

 private:
  radio::FileRadio file_;
  SampleCount now_;
};

// Reads the system information and feeds the uplink. What is received reaches the user as events.
class Listener final : public ue::Client {
 public:
  Listener(ue::Ue& entity, std::istream* uplink_data)
      : entity_(entity), information_{.config = entity.config()}, uplink_data_(uplink_data) {}

  [[nodiscard]] std::optional<TddConfig> tdd() const { return tdd_; }

  void block_received(Rnti rnti, Subframe /*subframe*/, std::span<const Byte> data) override {
    if (rnti != si_rnti) return;
    const mac::SibKind kind = mac::read_system_information(data, information_);
    if (kind == mac::SibKind::sib1) tdd_ = information_.config.cell.tdd;
    if (kind != mac::SibKind::sib2) return;
    ue::MbsfnSubframes mbsfn;
    for (std::size_t t = 0; t < mbsfn.size(); ++t) mbsfn[t] = information_.mbsfn[t % information_.mbsfn.size()];
    entity_.set_mbsfn_subframes(mbsfn);
  }

  void fill_block(Rnti /*rnti*/, Subframe /*pusch*/, std::span<Byte> data) override {
    if (uplink_data_ != nullptr) uplink_data_->read(reinterpret_cast<char*>(data.data()), std::ssize(data));
  }

 private:
  ue::Ue& entity_;
  mac::SystemInformation information_;
  std::optional<TddConfig> tdd_;
  std::istream* uplink_data_;
};

// A pass of its own, so that the subframes before SIB1 are not lost.
std::optional<TddConfig> read_tdd_config(const RecordedCell& cell) {
  Playback playback(cell);
  CellFollower follower(playback, cell.acquisition, {.cell = cell.acquisition.cell},
                        {.ue = {.antennas = max_antennas, .tdd_known = false}});
  Listener client(follower.entity(), nullptr);
  for (int i = 0; i < subframes_for_sib1 && playback.holds_next(follower) && follower.receive(); ++i) {
    follower.entity().decide(follower.next() - 1, client);
    if (client.tdd()) return client.tdd();
  }
  return std::nullopt;
}

// Shows each block as a PDU too, as a node's link does.
EventSink with_pdus(const EventSink& events, const RecordedCell& cell, const DecodeSettings& settings) {
  if (!events) return {};
  return [&](const Event& event) {
    events(event);
    const auto* block = std::get_if<PdschEvent>(&event);
    if (block == nullptr || !block->crc || block->rnti == p_rnti) return;
    const ue::Acquisition& found = cell.acquisition;
    const Ticks time = settings.start + found.arrival + (block->subframe + 1 - found.subframe) * subframe_duration;
    const auto kind = block->rnti == si_rnti ? PduEvent::Kind::system_information : PduEvent::Kind::shared_channel;
    events(PduEvent{time, settings.config.cell, block->subframe, kind, false, block->rnti, block->data});
  };
}

DecodeTotals follow(Playback& playback, CellFollower& follower, const DecodeSettings& settings) {
  Listener client(follower.entity(), settings.uplink_data);
  DecodeTotals totals;
  while (totals.subframes != settings.most_subframes && playback.holds_next(follower) && follower.receive()) {
    const Subframe subframe = follower.next() - 1;
    follower.entity().decide(subframe, client);
    if (settings.connection && settings.answer) {
      follower.entity().prepare(subframe + processing_subframes, client);
      if (settings.uplink_out) follower.send(subframe + processing_subframes);
    }
    if (settings.after_subframe) settings.after_subframe(follower);
    ++totals.subframes;
    totals.subframes_out_of_sync += follower.in_sync() ? 0 : 1;
  }
  follower.end_transmission();
  const ue::UeCounters& counters = follower.entity().counters();
  totals.assignments = counters.assignments;
  totals.grants = counters.grants;
  totals.blocks_received = counters.blocks_received;
  totals.blocks_failed = counters.blocks_failed;
  totals.samples_not_finite = playback.not_finite();
  totals.snr_db = follower.tracker().snr_db();
  totals.clock_ppm = follower.tracker().clock_ppm();
  return totals;
}

}  // namespace

RecordedCell find_recorded_cell(const radio::Recording& recording, std::optional<Pci> pci) {
  RecordedCell found{recording, search_recording(recording, pci)};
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

  Playback playback(cell);
  CellFollower follower(playback, cell.acquisition, settings.config,
                        {.ue = {.antennas = max_antennas,
                                .hears_everything = settings.broadcast,
                                .tdd_known = !donor.is_tdd() || cell.tdd_known || settings.tdd_given},
                         .events = with_pdus(events, cell, settings),
                         .uplink_carrier_ratio = 0,
                         .uplink_radio = &uplink,
                         .probe = settings.probe});
  follower.entity().watch_broadcast(settings.broadcast);
  if (settings.connection) follower.entity().set_connection(*settings.connection);
  const DecodeTotals totals = follow(playback, follower, settings);

  // Silence up to the recording's end. If the answer reaches further, the writer drops this sample.
  uplink.transmit(playback.duration() / donor.sample_period() - 1, Signal(1, 1).view());
  return totals;
}

}  // namespace lte_relay::node
