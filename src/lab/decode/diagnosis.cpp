#include "lab/decode/diagnosis.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <tuple>

namespace lte_relay::decoding {
namespace {

using procedures::Connection;
using un::Readings;
using Connections = std::vector<Connection>;

// Four periods of any pattern.
constexpr int trial_subframes = 160;

struct ReadingKey {
  const char* name;
  bool Readings::* field;
  bool (*matters)(const phy::CellConfig&, const Connection&);
};

// The readings that change the downlink. A recording of the donor cannot show the others.
constexpr std::array<ReadingKey, 5> reading_keys = {{
    {"zero_power_csi_rs_reserved", &Readings::zero_power_csi_rs_reserved,
     [](const phy::CellConfig& cell, const Connection& c) {
       return cell.zero_power_csi_rs && !c.un->rpdcch.interleaved;
     }},
    {"mode9_dmrs_reserved_on_crs", &Readings::mode9_dmrs_reserved_on_crs,
     [](const phy::CellConfig&, const Connection& c) {
       return c.link.transmission_mode == 9 && !c.un->rpdcch.interleaved;
     }},
    {"diversity_skips_symbols", &Readings::diversity_skips_symbols,
     [](const phy::CellConfig& cell, const Connection& c) { return cell.cell.ports > 1 && !c.un->rpdcch.interleaved; }},
    {"reg_at_lowest_free_re", &Readings::reg_at_lowest_free_re,
     [](const phy::CellConfig&, const Connection& c) { return c.un->rpdcch.interleaved; }},
    {"interleave_in_vrb_order", &Readings::interleave_in_vrb_order,
     [](const phy::CellConfig&, const Connection& c) {
       return c.un->rpdcch.interleaved && c.un->rpdcch.mapping != un::VrbMapping::localized;
     }},
}};

std::vector<std::string> keys_of(const Connection& connection) {
  std::vector<std::string> keys = {
      fmt::format("backhaul.dci.srs_request={}", connection.link.dci.srs_request),
      fmt::format("backhaul.dci.two_bit_csi_request={}", connection.link.dci.two_bit_csi_request)};
  if (!connection.un) return keys;
  const un::UnConfig& un = *connection.un;
  keys.push_back(fmt::format("backhaul.dl_start_symbol={}", un.dl_start_symbol));
  keys.push_back(fmt::format("backhaul.time_aligned={}", un.time_aligned));
  keys.push_back(fmt::format("backhaul.rpdcch.interleaved={}", un.rpdcch.interleaved));
  keys.push_back(
      fmt::format("backhaul.rpdcch.reference={}", un.rpdcch.reference == un::RpdcchReference::crs ? "crs" : "dmrs"));
  keys.push_back(fmt::format("donor.mbsfn_in_un_subframes={}", un.donor_mbsfn));
  for (const ReadingKey& key : reading_keys) {
    keys.push_back(fmt::format("backhaul.readings.{}={}", key.name, un.readings.*key.field));
  }
  return keys;
}

std::vector<std::string> changes_from(const Connection& configured, const Connection& tried) {
  const std::vector<std::string> before = keys_of(configured);
  std::vector<std::string> keys = keys_of(tried);
  std::erase_if(keys, [&](const std::string& key) { return std::ranges::find(before, key) != before.end(); });
  return keys;
}

// Adds a changed copy of each connection for which `change` returns true.
template <typename Change>
void branch(Connections& connections, Change change) {
  for (Connection copy : Connections(connections)) {
    if (change(copy)) connections.push_back(copy);
  }
}

bool flip(bool& flag) {
  flag = !flag;
  return true;
}

// TS 36.216 5.4 does not allow start symbol 1 with end symbol 6.
void set_end(un::UnConfig& un, bool time_aligned) {
  un.time_aligned = time_aligned;
  if (!time_aligned) un.dl_start_symbol = std::max(un.dl_start_symbol, 2);
}

Connections rpdcch_forms(const Connection& base) {
  Connections forms;
  const auto add = [&](bool interleaved, un::RpdcchReference reference, bool mbsfn) {
    un::UnConfig& un = *forms.emplace_back(base).un;
    un.rpdcch.interleaved = interleaved;
    un.rpdcch.reference = reference;
    un.donor_mbsfn = mbsfn;
  };
  add(false, un::RpdcchReference::crs, false);
  add(true, un::RpdcchReference::crs, false);
  if (base.link.transmission_mode >= 8) add(false, un::RpdcchReference::dmrs, false);
  if (base.link.transmission_mode == 9) add(false, un::RpdcchReference::dmrs, true);
  return forms;
}

// Any one of these, when wrong, may hide every DCI, so they are tried in every combination.
Connections control_variants(const phy::CellConfig& config, const Connection& base) {
  Connections variants = {base};
  if (base.un) {
    variants = rpdcch_forms(base);
    for (const ReadingKey& key : reading_keys) {
      branch(variants, [&](Connection& c) { return key.matters(config, c) && flip(c.un->readings.*key.field); });
    }
    branch(variants, [](Connection& c) {
      set_end(*c.un, !c.un->time_aligned);
      return true;
    });
  }
  branch(variants, [](Connection& c) { return flip(c.link.dci.srs_request); });
  branch(variants, [](Connection& c) { return flip(c.link.dci.two_bit_csi_request); });
  return variants;
}

Connections symbol_variants(const phy::CellConfig& /*config*/, const Connection& base) {
  Connections variants;
  for (int start = 1; start <= 3 && base.un; ++start) {
    for (const bool time_aligned : {true, false}) {
      un::UnConfig& un = *variants.emplace_back(base).un;
      un.dl_start_symbol = start;
      set_end(un, time_aligned);
    }
  }
  return variants;
}

}  // namespace

Diagnosis diagnose(const RecordedCell& cell, DecodeSettings settings) {
  const Connection configured = *settings.connection;
  settings.broadcast = false;
  settings.answer = false;
  settings.uplink_out.reset();
  settings.most_subframes = trial_subframes;

  Diagnosis diagnosis{.as_configured = decode_recording(cell, settings, {}), .connection = configured};
  diagnosis.best = diagnosis.as_configured;
  Connections tried = {configured};
  const auto merit = [](const DecodeTotals& totals, const std::vector<std::string>& changes) {
    return std::tuple(totals.assignments + totals.grants + totals.blocks_received, -std::ssize(changes));
  };

  // The last round looks again, since blocks that now decode tell apart what the DCIs alone could not.
  for (const auto variants : {control_variants, symbol_variants, control_variants}) {
    for (const Connection& connection : variants(settings.config, diagnosis.connection)) {
      if (std::ranges::find(tried, connection) != tried.end()) continue;
      settings.connection = tried.emplace_back(connection);
      const DecodeTotals totals = decode_recording(cell, settings, {});
      const std::vector<std::string> changes = changes_from(configured, connection);
      if (merit(totals, changes) > merit(diagnosis.best, diagnosis.changes)) {
        diagnosis = {diagnosis.as_configured, totals, connection, changes};
      }
    }
  }
  diagnosis.trials = static_cast<int>(tried.size());
  return diagnosis;
}

}  // namespace lte_relay::decoding
