#include "settings/csi.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>
#include <utility>

#include "l1/procedures/connection_csi.hpp"
#include "l1/procedures/harq_timing.hpp"

namespace lte_relay::settings {
namespace {

/// The reports of one link, under the section that holds its keys.
class Reports {
 public:
  Reports(const Given& given, std::string section, const phy::CellConfig& config, procedures::Connection& connection)
      : given_(given), section_(std::move(section)), config_(config), connection_(connection) {}

  [[nodiscard]] bool has(std::string_view name) const { return given_.has(key(name)); }
  [[nodiscard]] std::optional<std::string> fault() const { return procedures::why_no_csi(config_, connection_); }

  void settle_aperiodic(bool by_default) {
    using enum procedures::AperiodicCsiMode;
    const auto periodic = std::exchange(csi().periodic, std::nullopt);
    if (has("aperiodic")) {
      if (const auto why = fault()) refuse_for("aperiodic", *why);
    } else if (by_default) {
      csi().aperiodic = setup().has_pmi ? mode3_1 : mode3_0;
      if (fault()) csi().aperiodic.reset();
    }
    csi().periodic = periodic;
  }

  void settle_periodic(const Periods& periods) {
    procedures::PeriodicCsiConfig& periodic = *csi().periodic;
    refuse_both("periodic.period_ms", "periodic.config_index");
    refuse_both("periodic.rank_every", "periodic.rank_index");
    if (!has("periodic.with_ack")) periodic.with_ack = acks_can_be_counted();

    const bool chooses_rank = !has("periodic.rank_index") && periods.rank_every && setup().has_rank;
    const std::vector<int> indexes =
        has("periodic.config_index") ? std::vector{periodic.config_index} : best_indexes(periods.csi_ms);
    const auto use = [&](int index, int rank_lead) {
      periodic.config_index = index;
      if (chooses_rank) periodic.rank_index = procedures::rank_config_index({*periods.rank_every, -rank_lead});
    };
    // An RI takes the place of a wideband report. If Un has a subframe for only one of them, the RI comes earlier.
    for (int rank_lead = 0; rank_lead < (chooses_rank && connection_.un ? 10 : 1); ++rank_lead) {
      for (const int index : indexes) {
        use(index, rank_lead);
        if (!fault()) return;
      }
    }
    use(indexes.front(), 0);  // It has the clearest complaint.
  }

  void check_periodic() const {
    if (const auto why = fault()) refuse_for("periodic", *why);
  }

  // Left on without a CSI-RS, it would promise PRB bundling (TS 36.213 7.1.6.5) that the cell need not give.
  void settle_pmi() {
    if (connection_.link.transmission_mode != 9 || config_.csi_rs) return;
    if (has("pmi_ri_report") && csi().pmi_ri_report) {
      refuse_for("pmi_ri_report", "mode 9 takes its PMI and RI from a CSI-RS, and the cell has none");
    }
    csi().pmi_ri_report = false;
  }

  // A restriction that lets no report be made must not just turn the default reports off.
  void check_restriction() {
    if (!csi().codebook_restriction) return;
    const procedures::CsiSetup own = setup();
    if (!own.has_pmi && !own.has_rank) {
      given_.refuse({key("codebook_restriction")}, "this link reports neither PMI nor RI; remove it");
    }
    procedures::CsiSetup trial = own;
    trial.config.aperiodic.reset();
    trial.config.periodic = {.config_index = *procedures::cqi_config_index(own.cell.duplex, {10, 2})};
    if (const auto why = procedures::why_no_csi(trial)) given_.refuse({key("codebook_restriction")}, *why);
  }

 private:
  [[nodiscard]] std::string key(std::string_view name) const { return fmt::format("{}.csi.{}", section_, name); }
  [[nodiscard]] procedures::CsiConfig& csi() { return connection_.link.csi; }
  [[nodiscard]] procedures::CsiSetup setup() const { return {config_, connection_.link}; }

  [[noreturn]] void refuse_for(std::string_view name, const std::string& why) const { given_.refuse({key(name)}, why); }

  void refuse_both(std::string_view name, std::string_view index) const {
    if (has(name) && has(index)) given_.refuse({key(index)}, fmt::format("stands in place of {}; give one", key(name)));
  }

  // Beside a report, TDD sends only the number of ACKs, in which four look like one (TS 36.213 Table 7.3-1).
  [[nodiscard]] bool acks_can_be_counted() const {
    const procedures::HarqTiming timing(config_.cell, connection_);
    for (Subframe subframe; subframe.count < un::SubframePlan::max_period; ++subframe) {
      if (timing.ack_set(subframe).size() >= 4) return false;
    }
    return true;
  }

  // Those of a period's offsets, by how many reports are sent at each.
  [[nodiscard]] std::vector<int> best_indexes(int period) const {
    std::vector<int> offsets(std::min(period, un::SubframePlan::max_period));
    std::iota(offsets.begin(), offsets.end(), 0);
    std::ranges::sort(offsets, {}, [&](int offset) { return std::pair{-reports_sent({period, offset}), offset}; });
    std::vector<int> indexes;
    for (const int offset : offsets) {
      const auto index = procedures::cqi_config_index(config_.cell.duplex, {period, offset});
      if (!index) {
        refuse_for("periodic.period_ms",
                   "FDD has no period of 1 ms, and TDD none of 2, 32, 64 or 128 ms (TS 36.213 7.2.2)");
      }
      indexes.push_back(*index);
    }
    return indexes;
  }

  // Of 40 in a row, after which every Un pattern has repeated.
  [[nodiscard]] int reports_sent(procedures::CsiPeriod timing) const {
    int sent = 0;
    for (int turn = 0; turn < un::SubframePlan::max_period; ++turn) {
      const Subframe subframe{timing.offset + turn * timing.period};
      sent += connection_.un ? connection_.un->plan.is_uplink(subframe) : config_.cell.has_uplink(subframe);
    }
    return sent;
  }

  Given given_;
  std::string section_;
  const phy::CellConfig& config_;
  procedures::Connection& connection_;
};

}  // namespace

void settle_user_csi(const Given& given, std::string_view section, const Periods& periods, CellSettings& cell) {
  procedures::Connection user{.link = cell.user_link};
  Reports reports(given, fmt::format("{}.users", section), cell.config, user);
  reports.settle_pmi();
  reports.check_restriction();
  reports.settle_aperiodic(true);

  auto& periodic = user.link.csi.periodic;
  const bool by_default = !reports.has("periodic") && cell.config.pucch.n_rb_cqi > 0;
  if (by_default) periodic.emplace();
  if (periodic) reports.settle_periodic(periods);
  if (by_default && reports.fault()) periodic.reset();
  if (periodic) {
    reports.check_periodic();
    periodic->config_index = *procedures::cqi_config_index(cell.config.cell.duplex, {periods.csi_ms, 0});
  }
  cell.user_link = user.link;
}

void settle_backhaul_csi(const Given& given, const phy::CellConfig& donor, const Periods& periods, bool by_default,
                         procedures::Connection& connection) {
  Reports reports(given, "backhaul", donor, connection);
  reports.settle_pmi();
  reports.check_restriction();
  reports.settle_aperiodic(by_default);
  if (!connection.link.csi.periodic) return;
  reports.settle_periodic(periods);
  reports.check_periodic();
}

}  // namespace lte_relay::settings
