// lte-relay scan: the cells in a band.
#include "app/checkup/scan.hpp"

#include <spdlog/spdlog.h>

#include "app/checkup/cell_band.hpp"
#include "app/report/table.hpp"
#include "app/runtime/interrupt.hpp"
#include "radio/uhd/usrp_radio.hpp"
#include "settings/carriers.hpp"
#include "tools/commands.hpp"
#include "tools/testbed.hpp"

namespace lte_relay::tools {
namespace {

using checkup::ScannedCell;

// No cell's centre lies nearer to the edge of its band than half the narrowest channel.
constexpr double edge_hz = 0.7e6;

struct Range {
  double from_hz = 0;
  double to_hz = 0;
};

// That of --band, or else those that the file's carriers can be in.
std::vector<radio::Band> given_bands(const Arguments& arguments, const Testbed& testbed, const radio::Side& side) {
  if (const auto number = arguments.integer("--band", 1, 256)) {
    const auto band = radio::find_band(static_cast<int>(*number));
    if (!band) throw InputError(fmt::format("--band: there is no band {}; give --from and --to", *number));
    return {*band};
  }
  using enum settings::RadioSection;
  constexpr std::array sections = {donor, backhaul, access, ue};
  const Cell& cell = testbed.settings().network.donor.config.cell;
  const settings::Carriers carriers = settings::carriers_of(*std::ranges::find(sections, side.key, settings::key_of),
                                                            testbed.settings().radios[testbed.relay()], cell);
  std::vector<radio::Band> bands;
  for (const BroadcastBand& band : settings::bands_of(carriers, cell)) bands.push_back(*radio::find_band(band.number));
  return bands;
}

Range range_of(const Arguments& arguments, std::vector<radio::Band> bands, double configured_hz) {
  const auto from_hz = arguments.number("--from", 1e6, 10e9);
  const auto to_hz = arguments.number("--to", from_hz.value_or(1e6), 10e9);
  if (from_hz.has_value() != to_hz.has_value() || (from_hz && arguments.has("--band"))) {
    throw InputError("give either --band, or both --from and --to");
  }
  if (from_hz) return {*from_hz, *to_hz};
  // The file's uplink or duplex mode may be the very thing that its user is unsure of.
  for (const bool tdd : {false, true}) {
    if (bands.empty()) bands = radio::bands_at(configured_hz, tdd);
  }
  if (bands.empty()) {
    throw InputError(
        fmt::format("{:g} MHz is in no band's downlink; give --band, or --from and --to", configured_hz / 1e6));
  }
  Range range{HUGE_VAL, 0};
  for (const radio::Band& band : bands) {
    range = {std::min(range.from_hz, band.downlink_low_hz + edge_hz),
             std::max(range.to_hz, band.downlink_high_hz() - edge_hz)};
  }
  return range;
}

std::string candidates_json(const checkup::CellBand& band, double hz) {
  std::vector<std::string> objects;
  for (const radio::Band& each : band.candidates) {
    const auto uplink = radio::paired_uplink_earfcn(*each.earfcn_at(hz));
    objects.push_back(fmt::format(R"({{"band":{},"earfcn":{},"uplink_hz":{}}})", each.number, *each.earfcn_at(hz),
                                  uplink ? fmt::format("{:.0f}", *radio::uplink_hz_of(*uplink)) : "null"));
  }
  return fmt::format("[{}]", fmt::join(objects, ","));
}

void print_json(const ScannedCell& scanned, const checkup::CellBand& band) {
  const auto& [hz, found, broadcast_band] = scanned;
  const Cell& cell = found.cell;
  const bool is_known = band.candidates.size() == 1;
  fmt::print(R"({{"frequency_hz":{:.0f},"band":{},"earfcn":{},"pci":{},"duplex":"{}","cyclic_prefix":"{}","prb":{},)"
             R"("ports":{},"level_dbfs":{:.1f},"snr_db":{:.1f},"cfo_hz":{:.0f},"band_from":{},"candidates":{}}})"
             "\n",
             hz, is_known ? std::to_string(band.candidates[0].number) : "null",
             is_known ? std::to_string(*band.candidates[0].earfcn_at(hz)) : "null", cell.pci.value,
             cell.is_tdd() ? "tdd" : "fdd", cell.cyclic_prefix == CyclicPrefix::normal ? "normal" : "extended",
             cell.prb, cell.ports, checkup::loaded_dbfs(found), found.snr_db, found.cfo_hz,
             is_known ? fmt::format(R"("{}")", band.source) : "null", candidates_json(band, hz));
}

report::Table::Row row_of(const ScannedCell& scanned, const checkup::CellBand& band) {
  const auto& [hz, found, broadcast_band] = scanned;
  std::vector<int> numbers;
  std::vector<int> earfcns;
  for (const radio::Band& each : band.candidates) {
    numbers.push_back(each.number);
    earfcns.push_back(*each.earfcn_at(hz));
  }
  return {fmt::format("{:.1f}", hz / 1e6),
          fmt::format("{}", fmt::join(numbers, "/")),
          fmt::format("{}", fmt::join(earfcns, "/")),
          std::to_string(found.cell.pci.value),
          found.cell.is_tdd() ? "tdd" : "fdd",
          std::to_string(found.cell.prb),
          std::to_string(found.cell.ports),
          fmt::format("{:.0f}", checkup::loaded_dbfs(found)),
          fmt::format("{:.0f}", found.snr_db),
          fmt::format("{:.0f}", found.cfo_hz)};
}

void warn_of_doubt(const ScannedCell& scanned, const checkup::CellBand& band) {
  const Cell& cell = scanned.found.cell;
  const std::string name = fmt::format("cell {} at {:.1f} MHz", cell.pci.value, scanned.frequency_hz / 1e6);
  if (scanned.broadcast_band && band.source != "sib1") {
    spdlog::warn("{} broadcasts band {}, which has no such carrier", name, *scanned.broadcast_band);
  } else if (!scanned.broadcast_band && band.source != "frequency" && !band.candidates.empty()) {
    spdlog::warn("{} lies in several bands, and its SIB1 was not read; that takes a rate for donor.prb={}", name,
                 cell.prb);
  }
}

void print_cells(const std::vector<ScannedCell>& cells, std::span<const radio::Band> given, bool json) {
  report::Table table{{"MHz", "band", "EARFCN", "PCI", "duplex", "PRB", "ports", "dBFS", "SNR dB", "offset Hz"}};
  for (const ScannedCell& scanned : cells) {
    const checkup::CellBand band =
        checkup::band_of_cell(scanned.frequency_hz, scanned.found.cell.is_tdd(), scanned.broadcast_band, given);
    warn_of_doubt(scanned, band);
    if (json) print_json(scanned, band);
    table.rows.push_back(row_of(scanned, band));
  }
  if (!json && !cells.empty()) fmt::print("{}", report::to_text(table));
}

void scan(const Arguments& arguments) {
  const runtime::Interrupt interrupt;
  const Testbed testbed(arguments);
  std::array sides = {testbed.usrp_side()};
  radio::Side& side = sides[0];
  const bool is_cell = side.key.starts_with("donor") || side.key.starts_with("access");
  const std::vector<radio::Band> bands = given_bands(arguments, testbed, side);
  const Range range = range_of(arguments, bands, is_cell ? side.transmit_hz : side.receive_hz);
  side.transmit_channels = 0;
  const radio::Radios radios = testbed.open(sides, interrupt.token());
  auto& usrp = dynamic_cast<radio::UsrpRadio&>(*radios[0]);

  const std::string where = fmt::format("from {:g} to {:g} MHz", range.from_hz / 1e6, range.to_hz / 1e6);
  spdlog::info("scanning {} at a gain of {:g} dB", where, side.settings.uhd.receive_gain_db);
  const checkup::Scan result =
      checkup::scan(radios, [&](double hz) { usrp.tune_receiver(hz); }, range.from_hz, range.to_hz, interrupt.token());
  print_cells(result.cells, bands, arguments.has("--json"));
  if (result.loudest.clips()) {
    spdlog::warn("the receiver clips at {:.1f} MHz, which hides weak cells; lower {}.uhd.receive_gain_db",
                 result.loudest_hz / 1e6, side.key);
  }
  if (const auto overflows = radios[0]->health().overflows; overflows > 0) {
    spdlog::warn("the radio overflowed {} times, so a cell may have been missed", overflows);
  }
  if (!result.complete) throw checkup::Stopped();
  if (!result.cells.empty()) return;
  throw JobError(fmt::format(
      "no LTE cell {}; the strongest signal was {:.0f} dBFS, near {:.1f} MHz. Check the cable to {}, "
      "and try another {}.uhd.receive_gain_db",
      where, result.loudest.mean_dbfs, result.loudest_hz / 1e6, side.settings.uhd.receive_antenna, side.key));
}

}  // namespace

Command scan_command() {
  return {"scan", "List the cells in a band, without transmitting",
          side_options({{"--band", "N", "The band whose downlink to search; by default that of the file's carrier"},
                        {"--from", "HZ", "The lowest carrier frequency to search, in place of a band"},
                        {"--to", "HZ", "The highest carrier frequency to search"},
                        {"--json", "", "Print a JSON object for each cell"}}),
          scan};
}

}  // namespace lte_relay::tools
