#include "l1/procedures/power_commands.hpp"

#include <algorithm>
#include <cmath>

#include "l1/coding/segmentation.hpp"
#include "l1/coding/uci.hpp"
#include "l1/phy/uplink/pusch_layout.hpp"

namespace lte_relay::procedures {
namespace {

// Table 5.1.1.1-2.
constexpr std::array<int, 4> accumulated_db = {-1, 0, 1, 3};
constexpr std::array<int, 4> absolute_db = {-4, -1, 1, 4};

constexpr double k_s = 1.25;

std::optional<std::size_t> first_bit_of(const TpcGroup& member, std::size_t payload_size) {
  const int width = member.one_bit ? 1 : 2;
  if (member.index < 1 || member.index > static_cast<int>(payload_size) / width) return std::nullopt;
  return (member.index - 1) * width;
}

}  // namespace

int tpc_db(int field, bool accumulate) { return (accumulate ? accumulated_db : absolute_db)[field]; }

int nearest_tpc(double wanted_db, bool accumulate) {
  const auto& values = accumulate ? accumulated_db : absolute_db;
  const auto distance = [&](int db) { return std::abs(db - wanted_db); };
  return static_cast<int>(std::ranges::min_element(values, {}, distance) - values.begin());
}

bool commands_pucch_power(const Cell& cell, const LinkConfig& link, const Dci& dci) {
  const bool has_dai = cell.is_tdd() && cell.tdd.uplink_downlink != 0;
  return !has_dai || link.tdd_feedback != TddFeedback::format3 || dci.dai == 0;
}

int group_commands(const Cell& cell, bool one_bit) { return dci_size(cell, DciFormat::f0) / (one_bit ? 1 : 2); }

DciBits neutral_group_dci(const Cell& cell, bool one_bit) {
  DciBits payload(dci_size(cell, DciFormat::f0), 0);
  for (std::size_t i = 1; !one_bit && i < payload.size(); i += 2) payload[i] = 1;
  return payload;
}

std::optional<int> put_group_command(const TpcGroup& member, double wanted_db, std::span<Bit> payload) {
  const auto first = first_bit_of(member, payload.size());
  if (!first) return std::nullopt;
  if (member.one_bit) {
    payload[*first] = wanted_db > 0 ? 1 : 0;
  } else {
    payload[*first] = nearest_tpc(wanted_db) / 2;
    payload[*first + 1] = nearest_tpc(wanted_db) % 2;
  }
  return group_command_db(member, payload);
}

std::optional<int> group_command_db(const TpcGroup& member, std::span<const Bit> payload) {
  const auto first = first_bit_of(member, payload.size());
  if (!first) return std::nullopt;
  return member.one_bit ? 2 * payload[*first] - 1 : tpc_db(2 * payload[*first] + payload[*first + 1]);
}

double pusch_offset_db(const Cell& cell, const PowerSettings& settings, const phy::PuschConfig& pusch) {
  const bool has_data = pusch.size_bits > 0;
  const int bits =
      has_data ? coding::segment(pusch.size_bits).total_bits() : coding::cqi_bits_with_crc(pusch.uci.cqi_bits);
  if (!settings.delta_mcs || bits == 0) return 0;
  const double bpre = static_cast<double>(bits) / phy::initial_res(cell, pusch);
  return 10 * std::log10((std::exp2(bpre * k_s) - 1) * (has_data ? 1 : phy::beta_offset_cqi(pusch.uci)));
}

double pucch_offset_db(const phy::CellConfig& config, const phy::Pucch& pucch, int informative_bits) {
  using enum phy::PucchFormat;
  const phy::PucchFormat format = pucch.resource.format;
  const int ack_bits = static_cast<int>(pucch.ack.size());
  if (format == f3) return (informative_bits - 1) / (pucch.resource.second_port || ack_bits > 11 ? 3.0 : 2.0);
  if (format == f1a) return 0;
  const int delta_f = config.power.delta_f_db[format == f1 ? 0 : static_cast<int>(format) - 1];
  if (format == f1 || format == f1b) return delta_f;
  const int bits = static_cast<int>(pucch.cqi.size()) + (format == f2 ? ack_bits : 0);
  return delta_f + 10 * std::log10(std::max(bits, 4) / 4.0);
}

double srs_offset_db(const PowerSettings& settings) {
  return settings.delta_mcs ? settings.srs_offset_index - 3 : 1.5 * settings.srs_offset_index - 10.5;
}

}  // namespace lte_relay::procedures
