#include "enb/uplink_receiver.hpp"

#include "phy/prach_detector.hpp"
#include "phy/pucch_receiver.hpp"
#include "phy/pusch_receiver.hpp"
#include "phy/sc_fdma.hpp"

namespace lte_relay::enb {
namespace {

// More users than this in one subframe cost one allocation.
constexpr int usual_users = 256;

std::span<const un::Assignment> sent_to(const ExpectedUser& user) { return as_span(user.assignments); }

}  // namespace

class UplinkReceiver::Receivers {
 public:
  Receivers(const phy::CellConfig& config, int antennas)
      : config_(config),
        demodulator_(config.cell),
        grid_(config.cell, antennas),
        pucch_(config),
        pusch_(config, antennas) {
    if (phy::prach_cyclic_shift(config)) prach_.emplace(config, antennas);
    report_.users.reserve(usual_users);
  }

  const UplinkReport& receive(const UplinkSchedule& schedule, ConstSignalView samples) {
    report_.preambles.clear();
    if (prach_) prach_->receive(schedule.subframe, samples, schedule.usable, schedule.prach, report_.preambles);

    report_.users.assign(schedule.users.size(), {});
    const auto expects = [](const ExpectedUser& user) {
      return user.pusch || user.sr_possible || !user.assignments.empty();
    };
    if (std::ranges::none_of(schedule.users, expects)) return report_;
    demodulator_.demodulate(samples, schedule.usable, grid_);
    pucch_.start(grid_, schedule.subframe, schedule.usable);
    for (std::size_t i = 0; i < schedule.users.size(); ++i) {
      const ExpectedUser& user = schedule.users[i];
      UserReport& report = report_.users[i];
      if (user.pusch) receive_pusch(schedule, user, report);
      // A UE that missed its grant answers on the PUCCH.
      if (!report.pusch.present && user.connection != nullptr) receive_pucch(schedule.subframe, user, report);
    }
    return report_;
  }

 private:
  void receive_pusch(const UplinkSchedule& schedule, const ExpectedUser& user, UserReport& report) {
    const ExpectedPusch& expected = *user.pusch;
    phy::PuschConfig pusch = expected.config;
    if (user.connection != nullptr) {
      const auto format =
          un::pusch_ack_format({config_, *user.connection, schedule.subframe}, sent_to(user), expected.grant_dai);
      pusch.uci.ack_bits = format.ack_bits;
      pusch.uci.bundled = format.bundled;
      pusch.uci.beta_offset_ack_index = format.beta_offset_ack_index;
    }
    const phy::PuschResult result = pusch_.receive(pusch, schedule.subframe, grid_, schedule.usable, expected.buffer);
    if (!result.present) return;

    report.pusch = {.present = true, .crc = result.block.crc, .iterations = result.block.iterations};
    if (result.block.crc) report.pusch.data = expected.buffer->data();
    report.quality = result.quality;
    if (user.connection != nullptr && !result.uci.ack.empty()) {
      report.feedback = un::read_pusch({config_, *user.connection, schedule.subframe}, sent_to(user),
                                       expected.grant_dai, as_span(result.uci.ack));
    }
  }

  void receive_pucch(Subframe subframe, const ExpectedUser& user, UserReport& report) {
    const un::AckOccasion occasion{config_, *user.connection, subframe};
    float strongest = 0;
    for (const un::PucchHypothesis& hypothesis : un::pucch_hypotheses(occasion, sent_to(user), user.sr_possible)) {
      const auto heard =
          pucch_.receive({.rnti = user.connection->rnti, .resource = hypothesis.resource, .ack_bits = hypothesis.bits});
      if (!heard || heard->energy <= strongest) continue;
      strongest = heard->energy;
      report.feedback =
          un::read_pucch(occasion, sent_to(user), user.sr_possible, hypothesis, as_span(heard->pucch.ack));
      report.quality = heard->quality;
    }
  }

  phy::CellConfig config_;
  phy::ScFdmaDemodulator demodulator_;
  phy::ResourceGrid grid_;
  phy::PucchReceiver pucch_;
  phy::PuschReceiver pusch_;
  std::optional<phy::PrachDetector> prach_;
  UplinkReport report_;
};

UplinkReceiver::UplinkReceiver(const phy::CellConfig& config, int antennas)
    : receivers_(std::make_unique<Receivers>(config, antennas)) {}
UplinkReceiver::UplinkReceiver(UplinkReceiver&&) noexcept = default;
UplinkReceiver& UplinkReceiver::operator=(UplinkReceiver&&) noexcept = default;
UplinkReceiver::~UplinkReceiver() = default;

const UplinkReport& UplinkReceiver::receive(const UplinkSchedule& schedule, ConstSignalView samples) {
  return receivers_->receive(schedule, samples);
}

}  // namespace lte_relay::enb
