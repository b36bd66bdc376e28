// lte-relay doctor: whether a node's radios and computer are fit for its file, and what to change.
#include <spdlog/spdlog.h>

#include "app/checkup/host.hpp"
#include "app/checkup/radio_findings.hpp"
#include "app/runtime/interrupt.hpp"
#include "core/in_quotes.hpp"
#include "tools/commands.hpp"
#include "tools/testbed.hpp"

namespace lte_relay::tools {
namespace {

using checkup::Findings;
using checkup::Verdict;
using runtime::Role;

Role role_of(const Arguments& arguments) {
  const std::string name = arguments.text("--node").value_or("relay");
  if (name == "relay") return Role::relay;
  if (name == "donor") return Role::donor;
  if (name == "ue") return Role::ue;
  throw InputError(fmt::format("--node: {} will not do; give relay, donor or ue", in_quotes(name)));
}

checkup::ExaminationPlan plan_of(Role role, const Testbed& testbed, bool may_transmit) {
  const NetworkSettings& network = testbed.settings().network;
  const Cell& donor = network.donor.config.cell;
  const auto donor_pci = testbed.configuration().gives("donor.pci") ? std::optional(donor.pci) : std::nullopt;
  const BackhaulSettings& backhaul = network.relays[testbed.relay()].backhaul;
  return {.cell = donor,
          .follows_cell = role != Role::donor,
          .pci = role == Role::ue ? network.terminal.pci : donor_pci,
          .in_band = backhaul.connection.un.has_value(),
          .may_transmit = may_transmit,
          .needs_random_access = role == Role::ue || backhaul.attach != Attach::preconfigured,
          .terminal = role == Role::ue ? network.terminal
                                       : TerminalSettings{.antennas = backhaul.antennas, .levels = backhaul.levels}};
}

void append(const Findings& more, Findings& findings) { findings.insert(findings.end(), more.begin(), more.end()); }

// A radio that cannot be opened is a finding too, so that the computer is still checked.
Findings check_radios(Role role, const Testbed& testbed, const checkup::ExaminationPlan& plan,
                      const std::stop_token& stop) try {
  std::vector<radio::Side> sides = testbed.sides(role);
  for (radio::Side& side : sides) side.settings.file.transmit.clear();
  const auto readings = checkup::examine(sides, testbed.open(sides, stop), plan);
  Findings findings = checkup::judge_devices(readings, plan);
  append(checkup::judge_signals(readings, plan), findings);
  append(checkup::judge_transmit_gains(readings, plan, findings), findings);
  append(checkup::judge_buffers(readings, checkup::socket_buffer_limit()), findings);
  return findings;
} catch (const JobError& error) {
  if (stop.stop_requested()) throw;
  return {
      {"radio", "", Verdict::fault, error.what(), "Nothing else can be measured on the radios until this is mended."}};
}

void doctor(const Arguments& arguments) {
  const Testbed testbed(arguments);
  const Role role = role_of(arguments);
  spdlog::info("measuring the radios");
  // Once the radios are closed, Ctrl-C may end the program at once.
  Findings findings = check_radios(role, testbed, plan_of(role, testbed, !arguments.has("--listen-only")),
                                   runtime::Interrupt().token());
  if (!arguments.has("--radio-only")) {
    spdlog::info("measuring the computer");
    const settings::Settings& settings = testbed.settings();
    NetworkSettings network = settings.network;
    network.relays = {network.relays[testbed.relay()]};
    append(checkup::judge_host(checkup::examine_host(role, network, settings.threads)), findings);
  }
  fmt::print("{}", arguments.has("--json") ? to_json(findings) : to_text(findings));
  if (const auto faults = std::ranges::count(findings, Verdict::fault, &checkup::Finding::verdict); faults > 0) {
    throw JobError(fmt::format("{} of the checks found a fault", faults));
  }
}

}  // namespace

Command doctor_command() {
  std::vector<Option> options = testbed_options();
  options.insert(options.end(),
                 {{"--node", "NODE", "Which node to check: relay (the default), donor or ue"},
                  {"--listen-only", "", "Do not transmit; this leaves out the checks of leakage and of the uplink"},
                  {"--radio-only", "", "Leave out the checks of the CPU and the priority"},
                  {"--json", "", "Print a JSON object for each check"}});
  return {"doctor", "Check a node's radios and computer, and say what to fix and which gains to use", options, doctor};
}

}  // namespace lte_relay::tools
