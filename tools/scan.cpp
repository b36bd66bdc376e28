// lte-relay scan: the cells in a band.
#include "checkup/scan.hpp"

#include <spdlog/spdlog.h>

#include "radio/bands.hpp"
#include "radio/uhd/usrp_radio.hpp"
#include "report/table.hpp"
#include "runtime/interrupt.hpp"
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
  std::optional<radio::Band> band;
};

// Where bands overlap, the one with the lowest number.
std::optional<radio::Band> band_at(double hz) {
  const auto bands = radio::bands();
  const auto found = std::ranges::find_if(
      bands, [&](const radio::Band& band) { return band.downlink_low_hz <= hz && hz < band.downlink_high_hz(); });
  return found == bands.end() ? std::nullopt : std::optional(*found);
}

Range range_of(const Arguments& arguments, double configured_hz) {
  const auto from_hz = arguments.number("--from", 1e6, 10e9);
  const auto to_hz = arguments.number("--to", from_hz.value_or(1e6), 10e9);
  const auto number = arguments.integer("--band", 1, 256);
  if (from_hz.has_value() != to_hz.has_value() || (from_hz && number)) {
    throw InputError("give either --band, or both --from and --to");
  }
  if (from_hz) return {*from_hz, *to_hz};
  const auto band = number ? radio::find_band(static_cast<int>(*number)) : band_at(configured_hz);
  if (!band && number) throw InputError(fmt::format("--band: there is no band {}; give --from and --to", *number));
  if (!band) {
    throw InputError(
        fmt::format("{:g} MHz is in no band's downlink; give --band, or --from and --to", configured_hz / 1e6));
  }
  return {band->downlink_low_hz + edge_hz, band->downlink_high_hz() - edge_hz, band};
}

void print_cells(const std::vector<ScannedCell>& cells, const Range& range, bool json) {
  report::Table table{{"MHz", "band", "EARFCN", "PCI", "duplex", "PRB", "ports", "dBFS", "SNR dB", "offset Hz"}};
  for (const auto& [hz, found] : cells) {
    const Cell& cell = found.cell;
    const auto band = range.band ? range.band : band_at(hz);
    const char* none = json ? "null" : "";
    const std::string number = band ? std::to_string(band->number) : none;
    const std::string earfcn =
        band ? std::to_string(band->first_earfcn + std::lround((hz - band->downlink_low_hz) / radio::channel_raster_hz))
             : none;
    const char* duplex = cell.is_tdd() ? "tdd" : "fdd";
    if (json) {
      fmt::print(
          R"({{"frequency_hz":{:.0f},"band":{},"earfcn":{},"pci":{},"duplex":"{}","cyclic_prefix":"{}","prb":{},)"
          R"("ports":{},"level_dbfs":{:.1f},"snr_db":{:.1f},"cfo_hz":{:.0f}}})"
          "\n",
          hz, number, earfcn, cell.pci.value, duplex,
          cell.cyclic_prefix == CyclicPrefix::normal ? "normal" : "extended", cell.prb, cell.ports,
          checkup::loaded_dbfs(found), found.snr_db, found.cfo_hz);
    }
    table.rows.push_back({fmt::format("{:.1f}", hz / 1e6), number, earfcn, std::to_string(cell.pci.value), duplex,
                          std::to_string(cell.prb), std::to_string(cell.ports),
                          fmt::format("{:.0f}", checkup::loaded_dbfs(found)), fmt::format("{:.0f}", found.snr_db),
                          fmt::format("{:.0f}", found.cfo_hz)});
  }
  if (!json && !cells.empty()) fmt::print("{}", report::to_text(table));
}

void scan(const Arguments& arguments) {
  const runtime::Interrupt interrupt;
  const Testbed testbed(arguments);
  std::array sides = {testbed.usrp_side()};
  radio::Side& side = sides[0];
  const bool is_cell = side.key.starts_with("donor") || side.key.starts_with("access");
  const Range range = range_of(arguments, is_cell ? side.transmit_hz : side.receive_hz);
  side.transmit_channels = 0;
  const radio::Radios radios = testbed.open(sides, interrupt.token());
  auto& usrp = dynamic_cast<radio::UsrpRadio&>(*radios[0]);

  const std::string where = fmt::format("from {:g} to {:g} MHz", range.from_hz / 1e6, range.to_hz / 1e6);
  spdlog::info("scanning {} at a gain of {:g} dB", where, side.settings.uhd.receive_gain_db);
  const checkup::Scan result =
      checkup::scan(radios, [&](double hz) { usrp.tune_receiver(hz); }, range.from_hz, range.to_hz, interrupt.token());
  print_cells(result.cells, range, arguments.has("--json"));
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
                        {"--from", "HZ", "In place of a band, the lowest carrier"},
                        {"--to", "HZ", "And the highest"},
                        {"--json", "", "Print a JSON object for each cell"}}),
          scan};
}

}  // namespace lte_relay::tools
