// The uplink's receivers behind long echoes and fast fading, with the timing advance that the PUSCH asks for.
#include <gtest/gtest.h>

#include "l1/phy/uplink/pucch_receiver.hpp"
#include "l1/phy/uplink/pusch_receiver.hpp"
#include "l1/phy/uplink/pusch_transmitter.hpp"
#include "l1/phy/uplink/sc_fdma.hpp"
#include "support/echo_air.hpp"
#include "support/uplink_air.hpp"

namespace lte_relay::phy {
namespace {

using Rays = std::vector<test::Ray>;

constexpr Rnti echo_rnti{0x1234};
constexpr int antennas = 2;

class Uplink {
 public:
  Uplink(CyclicPrefix prefix, const Rays& rays, double snr_db)
      : config_(test::uplink_cell(25, prefix)),
        air_(config_.cell, 1, antennas, rays, snr_db),
        modulator_(config_.cell),
        demodulator_(config_.cell),
        sent_(config_.cell, 1),
        heard_(config_.cell, antennas),
        samples_(1, config_.cell.samples_per_subframe()),
        sender_(config_),
        receiver_(config_, antennas) {}

  /// How many of so many blocks pass. After each, the timing moves by half of its error.
  int pusch_blocks(int count, int prbs, Modulation modulation, double code_rate) {
    const int res = subcarriers_per_prb * prbs * (config_.cell.symbols_per_subframe() - 2);
    const int size_bits = static_cast<int>(code_rate * res * bits_per_symbol(modulation)) / 8 * 8 - 24;
    const PuschConfig pusch{.rnti = echo_rnti, .prb_count = prbs, .modulation = modulation, .size_bits = size_bits};
    int passed = 0;
    for (int i = 0; i < count; ++i) {
      sender_.send(pusch, ++subframe_, test::random_block(size_bits, random_), {}, sent_);
      buffer_.reset();
      const PuschResult result = receiver_.receive(pusch, subframe_, cross(), {}, &buffer_);
      passed += result.block.crc ? 1 : 0;
      advance_us_ += 0.5e6 * to_seconds(result.quality.timing_error.value_or(Ticks{}));
      snr_db_ += (result.quality.snr_db - snr_db_) / (i + 1);
    }
    return passed;
  }

  int pucch_messages(int count, PucchFormat format) {
    const UplinkSequences sequences(config_);
    PucchReceiver receiver(config_);
    int passed = 0;
    for (int i = 0; i < count; ++i) {
      Pucch pucch{echo_rnti, {format}};
      for (int bit = 0; bit < (format == PucchFormat::f2 ? 0 : 2); ++bit) pucch.ack.push_back(random_() & 1);
      for (int bit = 0; bit < (format == PucchFormat::f2 ? 4 : 0); ++bit) pucch.cqi.push_back(random_() & 1);
      add_pucch(config_, sequences, pucch, ++subframe_, sent_);
      receiver.start(cross(), subframe_, {});
      const auto heard = receiver.receive(
          {echo_rnti, pucch.resource, static_cast<int>(pucch.ack.size()), static_cast<int>(pucch.cqi.size()), true});
      passed += heard && heard->pucch.ack == pucch.ack && heard->pucch.cqi == pucch.cqi ? 1 : 0;
    }
    return passed;
  }

  [[nodiscard]] double advance_us() const { return advance_us_; }
  [[nodiscard]] double reported_snr_db() const { return snr_db_; }  ///< The mean over the last call's blocks.

 private:
  const ResourceGrid& cross() {
    modulator_.modulate(sent_, 0, samples_[0]);
    sent_.clear();
    const auto advance = static_cast<int>(std::lround(1e-6 * advance_us_ * config_.cell.sample_rate_hz()));
    demodulator_.demodulate(air_.cross(samples_.view(), subframe_, advance), {}, heard_);
    return heard_;
  }

  CellConfig config_;
  test::EchoAir air_;
  ScFdmaModulator modulator_;
  ScFdmaDemodulator demodulator_;
  ResourceGrid sent_;
  ResourceGrid heard_;
  Signal samples_;
  PuschTransmitter sender_;
  PuschReceiver receiver_;
  coding::SoftBuffer buffer_{75376};
  std::mt19937 random_{1};
  Subframe subframe_;
  double advance_us_ = 0;
  double snr_db_ = 0;
};

constexpr auto normal = CyclicPrefix::normal;
constexpr auto extended = CyclicPrefix::extended;

TEST(UplinkEchoes, WithinThePrefixCostNeitherThePuschNorThePucch) {
  const std::vector<std::pair<CyclicPrefix, Rays>> rows = {
      {normal, {{}, {4, -3}}},    {normal, {{0, -6}, {4}}},    {normal, {{-4, -15}, {}}},
      {extended, {{}, {5.5}}},    {extended, {{}, {8, -3}}},   {extended, {{}, {11.1, -3}}},
      {extended, {{}, {15, -3}}}, {extended, {{0, -3}, {15}}}, {extended, test::dense_echoes()}};
  for (const auto& [prefix, rays] : rows) {
    SCOPED_TRACE(rays.back().delay_us);
    Uplink uplink(prefix, rays, 30);
    EXPECT_EQ(uplink.pusch_blocks(6, 24, Modulation::qpsk, 0.3), 6);
    EXPECT_EQ(uplink.pusch_blocks(4, 24, Modulation::qam64, 0.85), 4);
    EXPECT_GT(uplink.reported_snr_db(), 28);
    for (const PucchFormat format : {PucchFormat::f1b, PucchFormat::f2}) EXPECT_EQ(uplink.pucch_messages(5, format), 5);
  }
}

// A third of the power comes 1.3 us too late, and twice that share of a symbol's 66.7 us interferes: 18.5 dB with the
// noise.
TEST(UplinkEchoes, BeyondThePrefixCostWhatTheirInterferenceDoes) {
  Uplink uplink(normal, {{}, {6, -3}}, 30);
  uplink.pusch_blocks(6, 24, Modulation::qpsk, 0.3);
  EXPECT_EQ(uplink.pusch_blocks(4, 24, Modulation::qam16, 0.7), 4);
  EXPECT_NEAR(uplink.reported_snr_db(), 18.5, 1);
}

TEST(UplinkEchoes, AWeakEarlyPathDoesNotPushTheStrongOneOffItsCyclicShift) {
  Uplink uplink(extended, {{-15, -15}, {}}, 30);
  uplink.pusch_blocks(8, 24, Modulation::qpsk, 0.3);
  EXPECT_NEAR(uplink.advance_us(), -3, 0.2);
  EXPECT_EQ(uplink.pucch_messages(5, PucchFormat::f1b), 5);
}

TEST(UplinkFading, ThePuschCarriesWhatItsReportedSnrPromises) {
  Uplink uplink(normal, test::fading(test::eva(), 700), 30);
  EXPECT_GE(uplink.pusch_blocks(20, 24, Modulation::qam16, 0.55), 18);
  EXPECT_NEAR(uplink.reported_snr_db(), 12, 3);
  EXPECT_EQ(uplink.pucch_messages(10, PucchFormat::f1b), 10);
}

}  // namespace
}  // namespace lte_relay::phy
