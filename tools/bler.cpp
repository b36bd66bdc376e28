// lte-relay bler: error rates of the receivers against SNR, and against the limits of the standards.
#include <fmt/format.h>
#include <spdlog/spdlog.h>
#include <unistd.h>

#include <algorithm>
#include <charconv>
#include <iostream>

#include "app/report/files.hpp"
#include "app/report/link_results.hpp"
#include "app/runtime/interrupt.hpp"
#include "core/errors.hpp"
#include "tools/commands.hpp"

namespace lte_relay::tools {
namespace {

using link_sim::LinkCase;
using link_sim::LinkKind;
using report::LinkResult;

/// From "3", or "FROM:TO:STEP".
std::vector<double> parse_snrs(const std::string& text) {
  const auto malformed = [&] {
    return InputError(fmt::format("--snr: '{}' is not DB or a rising FROM:TO:STEP within -40 to 80 dB", text));
  };
  std::vector<double> parts;
  for (std::size_t begin = 0; begin <= text.size();) {
    const std::size_t end = std::min(text.find(':', begin), text.size());
    const auto [stop, error] = std::from_chars(text.data() + begin, text.data() + end, parts.emplace_back());
    if (error != std::errc{} || stop != text.data() + end || !(-40 <= parts.back() && parts.back() <= 80)) {
      throw malformed();
    }
    begin = end + 1;
  }
  if (parts.size() == 1) return parts;
  if (parts.size() != 3 || parts[1] < parts[0] || parts[2] < 0.01) throw malformed();
  std::vector<double> snrs;
  for (int i = 0; parts[0] + i * parts[2] < parts[1] + 1e-6; ++i) snrs.push_back(parts[0] + i * parts[2]);
  return snrs;
}

channel::Correlation parse_correlation(const std::string& text) {
  if (text == "low") return channel::low_correlation;
  if (text == "medium") return channel::medium_correlation;
  if (text == "high") return channel::high_correlation;
  throw InputError(fmt::format("--correlation: '{}' is not low, medium or high", text));
}

/// Puts the test on the backhaul of a configuration.
void configure(const Arguments& arguments, LinkCase& link) {
  const NetworkSettings network = arguments.configuration().settings(settings::Scope::link).network;
  const BackhaulSettings& backhaul = network.relays.front().backhaul;
  std::vector<std::string> origin = arguments.all("--set");
  if (const auto path = arguments.text("--config")) origin.insert(origin.begin(), *path);
  link_sim::adopt(network.donor.config, backhaul.connection, fmt::to_string(fmt::join(origin, " ")), link);
  link.antennas = link.is_uplink() ? network.donor.antennas : backhaul.antennas;
}

/// A limit holds only for the case as it stands, so a variant has none.
LinkCase varied(LinkCase link, const Arguments& arguments) {
  const std::string before = describe(link);
  const auto take = [&](const char* flag, int lowest, int highest, bool applies, int& setting) {
    const auto value = arguments.integer(flag, lowest, highest);
    if (value && !applies) throw InputError(fmt::format("{} does not apply to {}, {}", flag, link.name, before));
    setting = static_cast<int>(value.value_or(setting));
    return value.has_value();
  };
  if (arguments.has("--config") || arguments.has("--set")) configure(arguments, link);
  const bool is_pdsch = link.kind == LinkKind::pdsch;
  take("--prb", 6, 100, true, link.config.cell.prb);
  take("--ports", 1, max_ports, !link.is_uplink() && link.beam_antennas == 0, link.config.cell.ports);
  take("--antennas", 1, max_antennas, true, link.antennas);
  take("--mode", 1, 9, is_pdsch, link.connection.link.transmission_mode);
  take("--rank", 1, max_layers, is_pdsch, link.layers);
  take("--pusch-prb", 1, max_prb, link.kind == LinkKind::pusch, link.pusch_prbs);
  take("--level", 1, 8, link.kind == LinkKind::dci && !link.absent, link.level);
  if (int mcs = 0; take("--mcs", 0, 28, link.carries_blocks(), mcs)) {
    for (std::optional<int>& of_subframe : link.mcs) of_subframe = of_subframe ? std::optional(mcs) : std::nullopt;
    link.limit_db.reset();
  }
  if (const auto name = arguments.text("--channel")) link.fading = *name == "awgn" ? "" : *name;
  if (const auto name = arguments.text("--correlation")) link.correlation = parse_correlation(*name);
  if (const auto level_db = arguments.number("--interferer", -20, 60)) link.interferer_db = level_db;
  if (arguments.has("--no-harq") && link.carries_blocks()) {
    link.transmissions = 1;
    link.allowed_errors = 0.1;
  }
  link.true_channel = arguments.has("--true-channel");
  if (describe(link) != before) link.limit_db.reset();
  link_sim::check(link);
  return link;
}

std::vector<LinkCase> chosen_cases(const Arguments& arguments) {
  std::vector<LinkCase> cases;
  if (arguments.has("--conformance")) cases = link_sim::conformance_cases();
  const std::vector<LinkCase> all = link_sim::all_link_cases();
  for (const std::string& id : arguments.all("--point")) {
    const auto count = cases.size();
    std::ranges::copy_if(all, std::back_inserter(cases),
                         [&](const LinkCase& link) { return link.name == id || link.name.substr(0, 1) == id; });
    if (cases.size() == count) throw InputError(fmt::format("--point: there is no '{}'; --list names them", id));
  }
  if (cases.empty()) throw InputError("give --conformance, --point ID, --list or --merge FILE");
  for (LinkCase& link : cases) link = varied(link, arguments);
  return cases;
}

report::LinkMeterOptions meter_options(const Arguments& arguments) {
  report::LinkMeterOptions options;
  options.seed = arguments.integer("--seed", 0, 1'000'000'000).value_or(1);
  options.threads = static_cast<int>(arguments.integer("--jobs", 1, 1024).value_or(link_sim::usable_cores()));
  options.batches = arguments.integer("--batches", 1, report::LinkTally::max_batches);
  if (const auto shard = arguments.text("--shard")) {
    options.shard = link_sim::parse_shard(*shard);
    if (!options.batches || !arguments.has("--snr") || !arguments.has("--json")) {
      throw InputError("--shard needs --snr, --batches and --json, since a shard cannot tell when to stop");
    }
  }
  return options;
}

LinkResult result_of(const LinkCase& link, const report::LinkMeterOptions& options = {}) {
  return {.name = link.name,
          .description = describe(link),
          .version = LTE_RELAY_VERSION,
          .allowed_errors = link.allowed_errors,
          .independent_trials = report::has_independent_trials(link),
          .seed = options.seed,
          .shard = options.shard,
          .batches = options.batches.value_or(0),
          .limit_db = link.limit_db};
}

/// A stop leaves the SNRs of a curve that are done, and nothing of a verdict or a search.
std::optional<LinkResult> measure(const LinkCase& link, report::LinkMeterOptions options, std::span<const double> snrs,
                                  bool search, const runtime::Interrupt& interrupt) {
  const bool on_terminal = isatty(STDERR_FILENO) != 0;
  options.progress = [&](double snr_db, double share_done) {
    interrupt.throw_if_stopped();
    if (!on_terminal) return;
    fmt::print(stderr, "\r{:<9} {:5.1f} dB [{:<40}]", link.name, snr_db,
               std::string(static_cast<std::size_t>(40 * share_done), '#'));
  };
  std::optional<LinkResult> result = result_of(link, options);
  const report::LinkMeter meter(link, options);
  try {
    for (const double snr_db : snrs) result->points.push_back(meter.curve_point(snr_db));
    if (snrs.empty()) {
      if (link.limit_db || link.absent) result->at_limit = meter.verdict_point(link.limit_db.value_or(0));
      if (!link.absent && (search || !link.limit_db)) result->snr_db = meter.search(result->points);
    }
  } catch (const runtime::Interrupted&) {
    if (snrs.empty() || result->points.empty()) result.reset();
  }
  if (on_terminal) fmt::print(stderr, "\r\033[K");
  return result;
}

void print_result_json(const LinkResult& result) { std::cout << to_json(result) << '\n' << std::flush; }

std::vector<LinkResult> merge(const Arguments& arguments) {
  std::string lines;
  for (const std::string& path : arguments.all("--merge")) {
    report::read_result_lines(path, [&](const report::ResultLine& line) { lines.append(line.text) += '\n'; });
  }
  return report::merge_link_shards(lines);
}

std::vector<LinkResult> measure_all(const Arguments& arguments, const runtime::Interrupt& interrupt) {
  const bool json = arguments.has("--json");
  const report::LinkMeterOptions options = meter_options(arguments);
  const auto snr_text = arguments.text("--snr");
  const std::vector<double> snrs = snr_text ? parse_snrs(*snr_text) : std::vector<double>{};
  std::vector<LinkResult> results;
  for (const LinkCase& link : chosen_cases(arguments)) {
    if (json && link.absent && !arguments.has("--point")) continue;  // A false-alarm test has no SNR to find.
    if (const auto result = measure(link, options, snrs, json || arguments.has("--search"), interrupt)) {
      results.push_back(*result);
      if (json) print_result_json(*result);
    }
    if (interrupt.token().stop_requested()) {
      spdlog::warn("stopped at {}", link.name);
      break;
    }
  }
  return results;
}

void list_cases() {
  report::Table table{{"point", "test", "allowed", "limit dB"}};
  for (const LinkCase& link : link_sim::all_link_cases()) {
    table.rows.push_back({link.name, describe(link), report::cell(link.allowed_errors),
                          link.limit_db ? report::cell(*link.limit_db) : ""});
  }
  fmt::print("{}", to_text(table));
}

void run_bler(const Arguments& arguments) {
  if (arguments.has("--list")) return list_cases();
  arguments.check_apart({"--csv", "--svg"});
  const auto csv = arguments.output("--csv");
  const auto svg = arguments.output("--svg");

  const bool merges = arguments.has("--merge");
  std::vector<LinkResult> results = merges ? merge(arguments) : std::vector<LinkResult>{};
  const runtime::Interrupt interrupt(runtime::Interrupt::Job::computation);
  if (!merges) results = measure_all(arguments, interrupt);
  if (results.empty()) interrupt.throw_if_stopped();

  if (csv) report::save(*csv, to_csv(point_table(results)));
  if (svg) report::save(*svg, to_svg(results));
  if (!arguments.has("--json")) {
    std::cout << to_text(merges || arguments.has("--snr") ? point_table(results) : verdict_table(results));
  } else if (merges) {
    std::ranges::for_each(results, print_result_json);
  }
  interrupt.throw_if_stopped();

  std::string failed;
  for (const LinkResult& result : results) failed += result.failed() ? " " + result.name : "";
  if (!failed.empty()) throw JobError("too many errors at the limit:" + failed);
}

}  // namespace

Command bler_command() {
  constexpr auto repeated = Option::Count::repeated;
  return {.name = "bler",
          .summary = "Measure the receivers' error rates against SNR and the 3GPP limits",
          .options = {{"--conformance", "", "Run every conformance point"},
                      {"--point", "ID", "Run one conformance point, or all that begin with one letter", repeated},
                      {"--list", "", "List the conformance points"},
                      {"--search", "", "Also find the SNR that each point needs"},
                      {"--snr", "FROM:TO:STEP", "Measure over this range of SNRs, or at one SNR, in dB"},
                      {"--channel", "NAME",
                       "Use this channel in place of the point's: awgn, los, nlos, epa5, eva70, etu300 and so on"},
                      {"--correlation", "LEVEL", "The correlation between the antennas: low, medium or high"},
                      {"--interferer", "DB", "Add an interferer this far above the noise"},
                      {"--config", "FILE", "Take the cell, the connection and the antennas from this file's backhaul"},
                      set_option(),
                      {"--prb", "N", "The cell's bandwidth in PRBs"},
                      {"--ports", "N", "The number of CRS ports"},
                      {"--antennas", "N", "The number of receive antennas"},
                      {"--mode", "N", "The transmission mode"},
                      {"--rank", "N", "The number of layers"},
                      {"--mcs", "N", "The modulation and coding scheme"},
                      {"--pusch-prb", "N", "The PUSCH's width in PRBs"},
                      {"--level", "N", "The DCI's aggregation level"},
                      {"--no-harq", "", "Send each block once, and allow 10% errors"},
                      {"--true-channel", "", "Tell the receiver the channel, to see what estimation costs"},
                      {"--batches", "N", "Run exactly this many draws of the channel at each SNR"},
                      {"--seed", "N", "The seed of data, fading and noise (default 1)"},
                      {"--jobs", "N", "How many threads to use (default: one for each core)"},
                      {"--shard", "I/N", "Run only part I of N of the batches, for --merge"},
                      {"--merge", "FILE...", "Join the results that runs with --shard printed", Option::Count::many},
                      {"--csv", "FILE", "Write the error rate at each SNR to this file"},
                      {"--svg", "FILE", "Plot the error rates into this file"},
                      overwrite_option(),
                      {"--json", "", "Print a line of JSON for each point; implies --search"}},
          .run = run_bler};
}

}  // namespace lte_relay::tools
