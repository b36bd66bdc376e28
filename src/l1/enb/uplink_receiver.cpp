#include "l1/enb/uplink_receiver.hpp"

#include "core/stage_timer.hpp"
#include "core/workers.hpp"
#include "l1/phy/uplink/prach_detector.hpp"
#include "l1/phy/uplink/pucch_receiver.hpp"
#include "l1/phy/uplink/pusch_receiver.hpp"
#include "l1/phy/uplink/sc_fdma.hpp"
#include "l1/phy/uplink/srs_receiver.hpp"
#include "l1/procedures/channel_state.hpp"
#include "l1/procedures/connection_csi.hpp"
#include "l1/procedures/connection_sounding.hpp"
#include "l1/procedures/power_commands.hpp"
#include "l1/procedures/uplink_csi.hpp"

namespace lte_relay::enb {
namespace {

// More users than this in one subframe cost one allocation.
constexpr int usual_users = 256;

std::span<const procedures::Assignment> sent_to(const ExpectedUser& user) { return as_span(user.assignments); }

// Without a state to say otherwise, a periodic CQI has the size that it starts with.
int assumed_rank(const ExpectedUser& user, const procedures::CsiSetup& setup) {
  return user.channel_state != nullptr ? user.channel_state->periodic_rank(setup) : setup.lowest_rank();
}

// The two symbols of an UpPTS make one result.
void merge(const phy::Sounding& heard, std::optional<phy::Sounding>& result) {
  if (!result) result = heard;
  result->prbs |= heard.prbs;
  for (int prb = 0; prb < max_prb; ++prb) {
    if (heard.prbs[prb]) result->snr_db[prb] = heard.snr_db[prb];
  }
}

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
    if (config.sounding) srs_.emplace(config, antennas);
    report_.users.reserve(usual_users);
  }

  void set_effort(DecodingEffort effort) {
    pusch_.set_effort(effort);
    workers_ = effort.workers;
  }
  [[nodiscard]] std::optional<HeardPusch> last_pusch() const { return last_pusch_; }

  [[nodiscard]] UplinkNeeds needs(const UplinkSchedule& schedule) const {
    const auto expects = [&](const ExpectedUser& user) {
      return user.pusch || user.sr_possible || !user.assignments.empty() ||
             (user.connection != nullptr && is_report_due(config_, *user.connection, schedule.subframe));
    };
    return {prach_ && prach_->is_due(schedule.subframe, schedule.prach), std::ranges::any_of(schedule.users, expects),
            schedule.usable};
  }

  const UplinkReport& receive(const UplinkSchedule& schedule, ConstSignalView samples) {
    if (needs(schedule).grid) demodulator_.demodulate(samples, schedule.usable, grid_);
    return receive(schedule, {samples, grid_});
  }

  const UplinkReport& receive(const UplinkSchedule& schedule, UplinkSignal signal) {
    report_.preambles.clear();
    report_.users.assign(schedule.users.size(), {});
    last_pusch_.reset();
    const UplinkNeeds needed = needs(schedule);
    const auto users = [&] {
      if (needed.grid) receive_users(schedule, signal.grid);
    };
    const auto preambles = [&] {
      if (!needed.samples) return;
      const StageTimer timer(Stage::prach);
      prach_->receive(schedule.subframe, signal.samples, schedule.usable, schedule.prach, report_.preambles);
    };
    side_by_side(needed.grid && needed.samples ? workers_ : nullptr, users, preambles);
    return report_;
  }

 private:
  void receive_users(const UplinkSchedule& schedule, const phy::ResourceGrid& grid) {
    pucch_.start(grid, schedule.subframe, schedule.usable);
    for (std::size_t i = 0; i < schedule.users.size(); ++i) {
      const ExpectedUser& user = schedule.users[i];
      UserReport& report = report_.users[i];
      if (user.pusch) receive_pusch(schedule, grid, user, report);
      if (user.connection == nullptr) continue;
      // A UE that missed its grant answers on the PUCCH.
      const auto pucch = report.pusch.present ? std::nullopt : receive_pucch(schedule.subframe, user, report);
      if (!pucch || !procedures::displaces_srs(*pucch)) receive_srs(schedule, grid, *user.connection, report);
    }
  }

  void receive_pusch(const UplinkSchedule& schedule, const phy::ResourceGrid& grid, const ExpectedUser& user,
                     UserReport& report) {
    const ExpectedPusch& expected = *user.pusch;
    const procedures::Connection* connection = user.connection;
    phy::PuschConfig pusch = expected.config;
    std::optional<procedures::CsiOccasion> csi;
    if (connection != nullptr) {
      pusch.uci =
          procedures::pusch_ack_format({config_, *connection, schedule.subframe}, sent_to(user), expected.grant_dai);
      csi = procedures::csi_on_pusch(config_, *connection, schedule.subframe, expected.csi_request);
    }
    if (csi) {
      const procedures::CsiSetup setup(config_, connection->link);
      procedures::add_csi(setup, *csi, assumed_rank(user, setup), pusch.uci);
    }
    const phy::PuschResult result = pusch_.receive(pusch, schedule.subframe, grid, schedule.usable, expected.buffer);
    last_pusch_.reset();
    if (!result.present) return;

    last_pusch_ = {pusch.rnti, pusch.first_prb[0], &pusch_.constellation(), pusch_.channel()};
    report.pusch = {.present = true, .crc = result.block.crc, .iterations = result.block.iterations};
    if (result.block.crc) report.pusch.data = expected.buffer->data();
    report.quality = result.quality;
    report.pusch_power_db = result.quality.power_db;
    if (connection == nullptr) return;

    if (!result.uci.cqi.empty()) pusch.uci.cqi_bits = static_cast<int>(result.uci.cqi.size());
    *report.pusch_power_db -= procedures::pusch_offset_db(config_.cell, connection->link.power, pusch);
    report.feedback = procedures::read_pusch({config_, *connection, schedule.subframe}, sent_to(user),
                                             expected.grant_dai, as_span(result.uci.ack));
    // Even a doubtful RI is a better guess at the size of the next CQI than the last one.
    if (csi && (result.cqi_believable || pusch.uci.cqi_bits == 0)) {
      apply_csi(schedule.subframe, user, *csi, {result.uci.rank, result.uci.cqi}, report);
    }
  }

  // Returns the resource on which something was heard.
  std::optional<phy::PucchResource> receive_pucch(Subframe subframe, const ExpectedUser& user, UserReport& report) {
    const procedures::Connection& connection = *user.connection;
    const procedures::AckOccasion occasion{config_, connection, subframe};
    const auto csi = procedures::periodic_csi_due(config_, connection, subframe);
    phy::UciFormat sizes;
    if (csi) {
      const procedures::CsiSetup setup(config_, connection.link);
      procedures::add_csi(setup, *csi, assumed_rank(user, setup), sizes);
    }

    std::optional<phy::PucchDetection> best;
    const auto hypotheses = procedures::pucch_hypotheses(occasion, sent_to(user), user.sr_possible, csi.has_value());
    for (const auto& hypothesis : hypotheses) {
      const int csi_bits = phy::is_format2(hypothesis.resource.format) ? sizes.rank_bits + sizes.cqi_bits : 0;
      const bool expected =
          !user.is_strong && hypotheses.size() == 1 && hypothesis.resource.format != phy::PucchFormat::f1;
      const auto heard = pucch_.receive({connection.rnti, hypothesis.resource, hypothesis.bits, csi_bits, expected});
      if (!heard || (best && heard->energy <= best->energy)) continue;
      best = heard;
      report.feedback =
          procedures::read_pucch(occasion, sent_to(user), user.sr_possible, hypothesis, as_span(heard->pucch.ack));
    }
    if (!best) return std::nullopt;

    const phy::Pucch& pucch = best->pucch;
    report.quality = best->quality;
    report.pucch_power_db =
        best->quality.power_db -
        procedures::pucch_offset_db(config_, pucch, procedures::informative_bits(occasion, sent_to(user)));
    if (csi && !pucch.cqi.empty()) {
      const auto split = pucch.cqi.begin() + sizes.rank_bits;
      apply_csi(subframe, user, *csi, {{pucch.cqi.begin(), split}, {split, pucch.cqi.end()}}, report);
    }
    return pucch.resource;
  }

  void apply_csi(Subframe subframe, const ExpectedUser& user, procedures::CsiOccasion occasion,
                 const procedures::CsiBits& bits, UserReport& report) const {
    if (user.channel_state == nullptr) return;
    if (user.doubts_periodic_cqi && occasion != procedures::aperiodic_csi && !bits.cqi.empty()) return;
    report.csi_updated = user.channel_state->apply({config_, user.connection->link}, occasion, bits, subframe);
  }

  void receive_srs(const UplinkSchedule& schedule, const phy::ResourceGrid& grid,
                   const procedures::Connection& connection, UserReport& report) {
    for (const phy::Srs& srs : procedures::srs_due(config_, connection, schedule.subframe)) {
      if (!srs_ || !schedule.usable.contains(srs.symbol)) continue;
      if (const auto heard = srs_->receive(srs, schedule.subframe, grid)) merge(*heard, report.sounding);
    }
  }

  phy::CellConfig config_;
  phy::ScFdmaDemodulator demodulator_;
  phy::ResourceGrid grid_;
  phy::PucchReceiver pucch_;
  phy::PuschReceiver pusch_;
  std::optional<phy::PrachDetector> prach_;
  std::optional<phy::SrsReceiver> srs_;
  Workers* workers_ = nullptr;
  UplinkReport report_;
  std::optional<HeardPusch> last_pusch_;
};

UplinkReceiver::UplinkReceiver(const phy::CellConfig& config, int antennas)
    : receivers_(std::make_unique<Receivers>(config, antennas)) {}
UplinkReceiver::UplinkReceiver(UplinkReceiver&&) noexcept = default;
UplinkReceiver& UplinkReceiver::operator=(UplinkReceiver&&) noexcept = default;
UplinkReceiver::~UplinkReceiver() = default;

void UplinkReceiver::set_effort(DecodingEffort effort) { receivers_->set_effort(effort); }

std::optional<HeardPusch> UplinkReceiver::last_pusch() const { return receivers_->last_pusch(); }

const UplinkReport& UplinkReceiver::receive(const UplinkSchedule& schedule, ConstSignalView samples) {
  return receivers_->receive(schedule, samples);
}

const UplinkReport& UplinkReceiver::receive(const UplinkSchedule& schedule, UplinkSignal signal) {
  return receivers_->receive(schedule, signal);
}

UplinkNeeds UplinkReceiver::needs(const UplinkSchedule& schedule) const { return receivers_->needs(schedule); }

}  // namespace lte_relay::enb
