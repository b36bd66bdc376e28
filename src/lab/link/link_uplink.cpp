// A batch of each uplink test (TS 36.104 clause 8).
#include "core/errors.hpp"
#include "l1/phy/uplink/prach_detector.hpp"
#include "l1/phy/uplink/prach_transmitter.hpp"
#include "l1/phy/uplink/pucch_receiver.hpp"
#include "l1/phy/uplink/pusch_receiver.hpp"
#include "l1/phy/uplink/pusch_transmitter.hpp"
#include "l1/phy/uplink/sc_fdma.hpp"
#include "lab/link/link_channel.hpp"
#include "lab/link/link_content.hpp"
#include "lab/link/link_harq.hpp"

namespace lte_relay::link_sim {
namespace {

// The receivers of PUCCH and PRACH remember nothing, so their trials may lie far enough apart to fade independently.
constexpr std::int64_t trial_spacing = 101;

/// From the sender's grid to the receiver's.
class UplinkAir {
 public:
  UplinkAir(const LinkCase& link, double snr_db, std::uint64_t seed)
      : modulator_(link.config.cell),
        demodulator_(link.config.cell),
        channel_(link, snr_db, seed),
        sent_(link.config.cell, 1),
        received_(link.config.cell, link.antennas),
        samples_(1, link.config.cell.samples_per_subframe()) {}

  phy::ResourceGrid& sent() { return sent_; }

  /// Also clears the sender's grid.
  const phy::ResourceGrid& cross(Subframe subframe) {
    modulator_.modulate(sent_, 0, samples_[0]);
    sent_.clear();
    demodulator_.demodulate(channel_.cross(subframe, samples_.view()), {}, received_);
    return received_;
  }

 private:
  phy::ScFdmaModulator modulator_;
  phy::ScFdmaDemodulator demodulator_;
  LinkChannel channel_;
  phy::ResourceGrid sent_;
  phy::ResourceGrid received_;
  Signal samples_;
};

BatchCount run_pusch(const LinkCase& link, double snr_db, std::uint64_t seed) {
  constexpr std::array redundancy_versions = {0, 2, 3, 1};
  phy::PuschConfig pusch = test_pusch(link);
  std::mt19937_64 random(seed);
  UplinkAir air(link, snr_db, seed);
  phy::PuschTransmitter sender(link.config);
  phy::PuschReceiver receiver(link.config, link.antennas);
  LinkHarq harq(link);
  BatchCount total;
  const int warm_up = link.transmissions > 1 ? warm_up_subframes : 0;
  for (Subframe subframe; subframe.count < warm_up + counted_subframes; ++subframe) {
    if (!link.config.cell.has_uplink(subframe)) continue;
    LinkHarq::Process& process = harq.begin(subframe, {&pusch.size_bits, 1}, random);
    LinkHarq::Block& block = process.blocks[0];
    pusch.redundancy_version = redundancy_versions[block.transmission];
    sender.send(pusch, subframe, block.sent, {}, air.sent());
    receiver.receive(pusch, subframe, air.cross(subframe), {}, &block.received);
    const BatchCount count = harq.end(process);
    if (subframe.count >= warm_up) total = {total.trials + count.trials, total.errors + count.errors};
  }
  return total;
}

BatchCount run_pucch(const LinkCase& link, double snr_db, std::uint64_t seed) {
  phy::Pucch pucch = test_pucch(link);
  std::mt19937_64 random(seed);
  UplinkAir air(link, snr_db, seed);
  const phy::UplinkSequences sequences(link.config);
  phy::PucchReceiver receiver(link.config);
  BatchCount count;
  for (int trial = 0; trial < counted_subframes; ++trial) {
    Subframe subframe{trial * trial_spacing};
    while (!link.config.cell.has_uplink(subframe)) ++subframe;
    for (Bit& bit : pucch.cqi) bit = random() % 2;
    if (!link.absent) phy::add_pucch(link.config, sequences, pucch, subframe, air.sent());
    receiver.start(air.cross(subframe), subframe, {});
    const auto heard = receiver.receive({pucch.rnti, pucch.resource, 0, static_cast<int>(pucch.cqi.size()), true});
    const bool same = heard && heard->pucch.ack == pucch.ack && heard->pucch.cqi == pucch.cqi;
    count.add(same == link.absent);
  }
  return count;
}

Subframe next_occasion(const LinkCase& link, Subframe from) {
  constexpr int period = 20;
  for (Subframe subframe = from; subframe - from < period; ++subframe) {
    if (!phy::prach_occasions(link.config, subframe).empty()) return subframe;
  }
  throw InputError(link.name + ": the PRACH does not fit in the cell");
}

// With fading, 8.4.2.1 adds a frequency error, doubles the timing error allowed, and measures it from 310 ns.
BatchCount run_prach(const LinkCase& link, double snr_db, std::uint64_t seed) {
  const bool faded = !link.fading.empty();
  const double delay_s = 3e-6 + 0.1e-6 * static_cast<double>(seed % 10);
  LinkChannel channel(link, snr_db, seed, delay_s, test_offset_hz(link));
  phy::PrachTransmitter sender(link.config);
  phy::PrachDetector detector(link.config, link.antennas);
  Signal samples(1, link.config.cell.samples_per_subframe());
  const auto is_right = [&](const phy::DetectedPreamble& heard) {
    const double error_s = to_seconds(16 * heard.timing_advance * basic_time_unit) - delay_s - (faded ? 310e-9 : 0);
    return heard.index == link.preamble && std::abs(error_s) <= (faded ? 2.08e-6 : 1.04e-6);
  };
  BatchCount count;
  for (int trial = 0; trial < counted_subframes; ++trial) {
    const Subframe subframe = next_occasion(link, Subframe{trial * trial_spacing});
    if (!link.absent) sender.start(phy::prach_occasions(link.config, subframe).front(), link.preamble);
    phy::DetectedPreambles found;
    for (int i = 0; i < phy::prach_subframes(link.config); ++i) {
      samples.view().clear();
      sender.add(subframe + i, samples[0]);
      detector.receive(subframe + i, channel.cross(subframe + i, samples.view()), {}, i == 0, found);
    }
    count.add(link.absent ? !found.empty() : found.size() != 1 || !is_right(found[0]));
  }
  return count;
}

}  // namespace

BatchCount run_uplink_batch(const LinkCase& link, double snr_db, std::uint64_t seed) {
  if (link.kind == LinkKind::pusch) return run_pusch(link, snr_db, seed);
  return link.kind == LinkKind::prach ? run_prach(link, snr_db, seed) : run_pucch(link, snr_db, seed);
}

}  // namespace lte_relay::link_sim
