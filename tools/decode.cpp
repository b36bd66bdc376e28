// lte-relay decode: the relay's backhaul receiver on a recording.
#include <spdlog/spdlog.h>

#include <filesystem>
#include <fstream>
#include <iostream>

#include "app/config/recording.hpp"
#include "app/monitor/recording_report.hpp"
#include "app/report/array_files.hpp"
#include "app/report/channel_file.hpp"
#include "app/report/files.hpp"
#include "app/report/json_events.hpp"
#include "app/report/log.hpp"
#include "app/report/pcap.hpp"
#include "app/report/warning_record.hpp"
#include "app/runtime/interrupt.hpp"
#include "core/errors.hpp"
#include "l1/ue/downlink_receiver.hpp"
#include "lab/decode/diagnosis.hpp"
#include "lab/decode/recording_parts.hpp"
#include "node/ue_radio.hpp"
#include "tools/commands.hpp"
#include "tools/recording_options.hpp"

namespace lte_relay::tools {
namespace {

std::ifstream open_uplink_data(const std::string& path) {
  std::ifstream file(path, std::ios::binary);
  if (!file || std::filesystem::is_directory(path)) {
    throw InputError(fmt::format("--uplink-data: cannot read {}", path));
  }
  return file;
}

std::vector<radio::Recording> chosen_parts(const Arguments& arguments, const radio::Recording& recording) {
  std::vector<radio::Recording> parts = radio::unbroken_parts(recording);
  if (const auto part = arguments.integer("--part", 0, std::ssize(parts) - 1)) return {parts[*part]};
  for (const char* option : {"--uplink-out", "--channel-out", "--report", "--npy", "--diagnose"}) {
    if (parts.size() == 1 || !arguments.has(option)) continue;
    throw InputError(
        fmt::format("{} needs one stretch of time, but {} has gaps or changes frequency; give --part, 0 to {}", option,
                    recording.name, parts.size() - 1));
  }
  return parts;
}

// Not even --overwrite gives the recording up.
void check_outputs(const Arguments& arguments, const radio::Recording& recording) {
  namespace fs = std::filesystem;
  const auto outputs = {"--uplink-out", "--channel-out", "--report", "--pcap"};
  arguments.check_apart(outputs);
  for (const char* option : outputs) {
    const fs::path path = arguments.text(option).value_or("");
    if (path.empty()) continue;
    if (arguments.has("--diagnose")) throw InputError(fmt::format("--diagnose cannot go with {}", option));
    const fs::path samples = path.extension() == radio::meta_suffix ? fs::path(radio::data_path_of(path)) : path;
    std::error_code missing;
    if (fs::equivalent(path, recording.name, missing) || fs::equivalent(samples, recording.data_path, missing)) {
      throw InputError(fmt::format("{}: {} would overwrite the recording; choose another name", option, path.string()));
    }
    std::ignore = arguments.output(option);
  }
}

std::optional<report::ArrayFiles> array_files(const Arguments& arguments) {
  namespace fs = std::filesystem;
  const std::optional<std::string> folder = arguments.text("--npy");
  if (folder.has_value() != arguments.has("--subframes")) throw InputError("--npy and --subframes go together");
  if (!folder) return std::nullopt;
  if (arguments.has("--diagnose")) throw InputError("--diagnose cannot go with --npy");
  std::error_code absent;
  if (!fs::is_directory(*folder, absent)) {
    if (folder->empty() || fs::exists(*folder, absent)) throw InputError("--npy: give a folder");
    report::check_writable(fs::weakly_canonical(fs::path(*folder) / ".", absent).parent_path());
  } else if (!fs::is_empty(*folder, absent) && !arguments.has("--overwrite")) {
    throw InputError(fmt::format("--npy: {} is not empty; choose another folder, or give --overwrite", *folder));
  }
  return report::ArrayFiles(*folder, *arguments.text("--subframes"));
}

std::string describe(const decoding::DecodeTotals& totals) {
  return fmt::format("{} assignments, {} grants; {} blocks decoded, {} failed", totals.assignments, totals.grants,
                     totals.blocks_received, totals.blocks_failed);
}

void print_diagnosis(const decoding::RecordedCell& found, const decoding::DecodeSettings& settings) {
  if (!found.fits) throw JobError("--diagnose needs a recording of the cell's whole band");
  const decoding::Diagnosis diagnosis = decoding::diagnose(found, settings);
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

std::vector<std::string> summary_of(const decoding::DecodeSettings& settings, const decoding::DecodeTotals& totals) {
  const Cell& cell = settings.config.cell;
  std::vector lines = {fmt::format(
      "{} subframes of cell {} ({}, {} PRB, {} port(s)), SNR {:.0f} dB, sample clock {:+.1f} ppm", totals.subframes,
      cell.pci.value, cell.is_tdd() ? "TDD" : "FDD", cell.prb, cell.ports, totals.snr_db, totals.clock_ppm)};
  if (settings.connection)
    lines.push_back(fmt::format("RNTI {:#06x}: {}", settings.connection->rnti.value, describe(totals)));
  return lines;
}

// Without the name of a node, since a recording may be of anyone's cell.
void log_warning(const Event& event) {
  const auto& warning = std::get<StateEvent>(event);
  spdlog::warn("{:.3f} s: {}", to_seconds(warning.time), warning.text);
}

void decode_cell(const Arguments& arguments, const decoding::RecordedCell& found, decoding::DecodeSettings settings,
                 const EventSink& events, const report::WarningRecord& warnings) {
  std::optional<report::ChannelFile> channel;
  if (const auto path = arguments.text("--channel-out")) channel.emplace(*path);
  const auto rnti = settings.connection ? std::optional(settings.connection->rnti) : std::nullopt;
  const auto page = arguments.has("--report") ? std::make_unique<monitor::RecordingReport>(found, rnti) : nullptr;
  if (page) settings.probe = &page->probe();
  settings.after_subframe = [&](node::UeRadio& follower) {
    if (page) page->add(follower);
    if (const auto heard = channel ? follower.entity().receiver().heard() : std::nullopt) channel->add(*heard);
  };
  settings.warnings = log_warning;
  const decoding::DecodeTotals totals = decoding::decode_recording(found, settings, [&](const Event& event) {
    events(event);
    if (page) page->note(event);
  });

  const std::vector<std::string> summary = summary_of(settings, totals);
  for (const std::string& line : summary) spdlog::info("{}", line);
  if (totals.subframes_out_of_sync > 0)
    spdlog::warn("the cell was lost for {} subframes", totals.subframes_out_of_sync);
  if (totals.samples_not_finite > 0) {
    spdlog::warn("{} samples are NaN or infinite, and were read as 0", totals.samples_not_finite);
  }
  if (page) report::save(*arguments.text("--report"), page->html(summary, warnings.lines()));
  if (channel) channel->finish();
}

// A closed pipe stops the job by its signal, so that the other outputs are still finished.
EventSink printed_events() {
  return [print = report::json_lines(std::cout)](const Event& event) {
    try {
      print(event);
    } catch (const JobError&) {
      if (!runtime::output_closed()) throw;
    }
  };
}

void decode(const Arguments& arguments) {
  const report::WarningRecord warnings;
  const config::Configuration configuration = arguments.configuration();
  const bool configured = arguments.has("--config") || configuration.gives("backhaul");
  if (arguments.has("--diagnose") && !configured) {
    throw InputError("--diagnose needs --config, for the RNTI, pattern and VRBs");
  }
  const decoding::WantedCell wanted{config::wanted_pci(configuration),
                                    arguments.number("--offset", -5e8, 5e8).value_or(0)};
  const radio::Recording recording = radio::open_recording(*arguments.text("RECORDING"), hints_of(arguments));
  const std::vector<radio::Recording> parts = chosen_parts(arguments, recording);
  check_outputs(arguments, recording);
  std::optional<report::ArrayFiles> arrays = array_files(arguments);
  std::ifstream uplink_data;
  if (const auto path = arguments.text("--uplink-data")) uplink_data = open_uplink_data(*path);

  std::optional<runtime::Interrupt> interrupt;  // Until there is output to finish, Ctrl-C just ends the process.
  std::optional<report::Pcap> pcap;
  const EventSink events = report::fan_out({printed_events(), [&](const Event& event) {
                                              if (pcap) pcap->write(event);
                                              if (arrays) arrays->add(event);
                                            }});
  decoding::for_each_cell(parts, wanted, log_warning, [&](const decoding::RecordedCell& found, Ticks start) {
    decoding::DecodeSettings settings = configured ? config::decode_settings(configuration, found, log_warning)
                                                   : decoding::DecodeSettings{.config = {found.acquisition.cell}};
    if (arguments.has("--diagnose")) return print_diagnosis(found, settings);
    if (!interrupt) interrupt.emplace(runtime::Interrupt::Job::computation);
    settings.stop = interrupt->token();
    if (!pcap && arguments.has("--pcap")) pcap.emplace(*arguments.text("--pcap"));
    settings.start = start;
    if (arrays) settings.inspection = arrays->inspection();
    settings.uplink_out = arguments.text("--uplink-out");
    if (uplink_data.is_open()) settings.uplink_data = &uplink_data;
    decode_cell(arguments, found, settings, events, warnings);
    if (pcap) pcap->flush();
    interrupt->throw_if_stopped();
  });
  if (arrays && arrays->written() == 0) throw JobError("--subframes: none of those subframes was received");
}

}  // namespace

Command decode_command() {
  Command command{
      "decode",
      "Decode a recording of an LTE downlink, and print what it holds as JSON lines",
      {{"RECORDING", "",
        "Either file of a SigMF pair, a .sigmf archive, a WAV file or raw samples; - is standard input",
        Option::Count::required},
       {"--config", "CONFIG",
        "Also decode the traffic of the backhaul that this file describes, and not only the cell's broadcast"},
       set_option(),
       {"--offset", "HZ", "How far the cell lies above the recording's centre, to within 250 kHz"},
       {"--part", "N", "Decode only this part of a recording that has gaps or several frequencies, counted from 0"},
       {"--pcap", "FILE", "Write the MAC PDUs to this file, for Wireshark"},
       {"--channel-out", "FILE", "Write the channel estimates to this .csv or .sigmf-meta file"},
       {"--npy", "DIR", "Write the grid, channel, equalised symbols and soft bits of --subframes for NumPy"},
       {"--subframes", "LIST", "For --npy: SFN.SUBFRAME, as in 484.1,485.0-485.9, or all"},
       {"--report", "FILE", "Write a report with plots, as one HTML file"},
       overwrite_option(),
       {"--uplink-out", "FILE", "Write what the relay sends in answer to this .sigmf-meta file"},
       {"--uplink-data", "FILE", "Take the bytes of new uplink blocks from this file; zeros follow its end"},
       {"--diagnose", "",
        "Try the Un settings in which donors may differ, and print those that decode in place of the events"}},
      decode};
  std::ranges::copy(hint_options(), std::back_inserter(command.options));
  return command;
}

}  // namespace lte_relay::tools
