// lte-relay decode: the relay's backhaul receiver on a recording.
#include <spdlog/spdlog.h>

#include <filesystem>
#include <fstream>
#include <iostream>

#include "config/recording.hpp"
#include "core/errors.hpp"
#include "node/decoder.hpp"
#include "node/diagnosis.hpp"
#include "report/json_events.hpp"
#include "report/log.hpp"
#include "tools/commands.hpp"

namespace lte_relay::tools {
namespace {

std::ifstream open_uplink_data(const std::string& path) {
  std::ifstream file(path, std::ios::binary);
  if (!file || std::filesystem::is_directory(path)) {
    throw InputError(fmt::format("--uplink-data: cannot read {}", path));
  }
  return file;
}

void check_uplink_out(const std::string& path, const std::string& recording) {
  for (const char* extension : {".sigmf-meta", ".sigmf-data"}) {
    std::error_code missing;
    if (std::filesystem::equivalent(std::filesystem::path(path).replace_extension(extension),
                                    std::filesystem::path(recording).replace_extension(extension), missing)) {
      throw InputError(fmt::format("--uplink-out: {} would overwrite the recording; choose another name", path));
    }
  }
}

node::RecordedCell find_cell(const std::string& recording, const config::Configuration& configuration) {
  auto found = node::find_recorded_cell(recording, config::wanted_pci(configuration));
  const Cell& cell = found.acquisition.cell;
  if (!found.fits) {
    spdlog::warn("the recording holds only the centre of this {} PRB cell; record at {:g} Msps to decode it", cell.prb,
                 cell.sample_rate_hz() / 1e6);
  }
  return found;
}

std::string describe(const node::DecodeTotals& totals) {
  return fmt::format("{} assignments, {} grants; {} blocks decoded, {} failed", totals.assignments, totals.grants,
                     totals.blocks_received, totals.blocks_failed);
}

void print_diagnosis(const node::RecordedCell& found, const node::DecodeSettings& settings) {
  if (!found.fits) throw JobError("--diagnose needs a recording of the cell's whole band");
  const node::Diagnosis diagnosis = node::diagnose(found, settings);
  if (diagnosis.best.assignments + diagnosis.best.grants == 0) {
    throw JobError(
        fmt::format("none of {} settings finds a DCI for RNTI {:#06x} in {} subframes: check backhaul.rnti, "
                    "the transmission mode, the subframe configuration, the VRBs and the CSI-RS",
                    diagnosis.trials, settings.connection->rnti.value, diagnosis.best.subframes));
  }
  fmt::print("Tried {} settings on {} subframes of cell {}.\nAs configured: {}.\n", diagnosis.trials,
             diagnosis.best.subframes, settings.config.cell.pci.value, describe(diagnosis.as_configured));
  if (diagnosis.changes.empty()) {
    fmt::print("No other setting decodes more.\n");
    return;
  }
  fmt::print("With these changes: {}.\n", describe(diagnosis.best));
  for (const std::string& change : diagnosis.changes) fmt::print("  --set {}\n", change);
}

void decode(const Arguments& arguments) {
  const std::string recording = *arguments.text("RECORDING");
  const config::Configuration configuration = arguments.configuration();
  const bool configured = arguments.has("--config") || configuration.gives("backhaul");
  if (arguments.has("--diagnose") && (!configured || arguments.has("--uplink-out"))) {
    throw InputError("--diagnose needs --config, for the RNTI, pattern and VRBs, and cannot go with --uplink-out");
  }
  const auto uplink_out = arguments.text("--uplink-out");
  if (uplink_out) check_uplink_out(*uplink_out, recording);
  std::ifstream uplink_data;
  if (const auto path = arguments.text("--uplink-data")) uplink_data = open_uplink_data(*path);

  const node::RecordedCell found = find_cell(recording, configuration);
  node::DecodeSettings settings = configured ? config::decode_settings(configuration, found, report::log_event)
                                             : node::DecodeSettings{.config = {found.acquisition.cell}};
  if (arguments.has("--diagnose")) return print_diagnosis(found, settings);
  settings.uplink_out = uplink_out;
  if (uplink_data.is_open()) settings.uplink_data = &uplink_data;

  const node::DecodeTotals totals = node::decode_recording(found, settings, report::json_lines(std::cout));
  spdlog::info("{} subframes of cell {}, SNR {:.0f} dB, sample clock {:+.1f} ppm", totals.subframes,
               settings.config.cell.pci.value, totals.snr_db, totals.clock_ppm);
  if (totals.subframes_out_of_sync > 0) {
    spdlog::warn("the cell was lost for {} of them", totals.subframes_out_of_sync);
  }
  if (settings.connection) {
    spdlog::info("RNTI {:#06x}: {}", settings.connection->rnti.value, describe(totals));
  }
}

}  // namespace

Command decode_command() {
  return {"decode",
          "Run the relay's backhaul receiver on a recording, and print its events as JSON lines",
          {{"RECORDING", "", "A .sigmf-meta file", Option::Count::required},
           {"--config", "CONFIG", "Decode the traffic of this file's backhaul, besides the cell's broadcast"},
           set_option(),
           {"--uplink-out", "FILE", "Write what the relay sends in answer to this .sigmf-meta file"},
           {"--uplink-data", "FILE", "Take the bytes of new uplink blocks from this file; zeros follow its end"},
           {"--diagnose", "",
            "In place of events, try the settings in which donors may differ, and print those that decode"}},
          decode};
}

}  // namespace lte_relay::tools
