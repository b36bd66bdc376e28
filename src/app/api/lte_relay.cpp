#include "lte_relay/lte_relay.hpp"

#include <fmt/core.h>

#include "app/config/configuration.hpp"
#include "app/config/recording.hpp"
#include "app/report/json_events.hpp"
#include "app/report/plan.hpp"
#include "app/report/sim_result.hpp"
#include "lab/decode/recording_parts.hpp"

namespace lte_relay {

struct Configuration::Contents {
  config::Configuration keys;
};

struct ConfigurationAccess {
  static const config::Configuration& keys(const Configuration& configuration) { return configuration.contents_->keys; }

  static Configuration holding(config::Configuration keys) {
    Configuration configuration;
    configuration.contents_ = std::make_shared<Configuration::Contents>(Configuration::Contents{std::move(keys)});
    return configuration;
  }
};

namespace {

EventSink as_json(const EventHandler& handler) {
  return [&handler](const Event& event) {
    if (handler && !std::holds_alternative<PduEvent>(event)) handler(report::to_json(event));
  };
}

void decode_parts(const std::string& path, const config::Configuration* keys, const EventHandler& handler) {
  const EventSink events = as_json(handler);
  const std::optional<Pci> pci = keys != nullptr ? config::wanted_pci(*keys) : std::nullopt;
  const auto decode_part = [&](const decoding::RecordedCell& found, Ticks /*start*/) {
    decoding::DecodeSettings settings = keys != nullptr ? config::decode_settings(*keys, found, events)
                                                        : decoding::DecodeSettings{.config = {found.acquisition.cell}};
    settings.warnings = events;
    decoding::decode_recording(found, settings, events);
  };
  decoding::for_each_cell(radio::unbroken_parts(radio::open_recording(path)), {pci}, events, decode_part);
}

}  // namespace

Configuration::Configuration()
    : contents_(std::make_shared<Contents>(Contents{config::Configuration::load(std::nullopt)})) {}

Configuration Configuration::from_file(const std::string& path) {
  return ConfigurationAccess::holding(config::Configuration::load(path));
}

Configuration Configuration::from_yaml(std::string_view yaml) {
  return ConfigurationAccess::holding(config::Configuration::parse(yaml, "configuration"));
}

Configuration& Configuration::set(std::string_view key, std::string_view value) {
  return *this = ConfigurationAccess::holding(contents_->keys.with(fmt::format("{}={}", key, value)));
}

std::string plan(const Configuration& configuration, int relay) {
  const NetworkSettings network = ConfigurationAccess::keys(configuration).settings(settings::Scope::plan).network;
  if (relay < 0 || relay >= std::ssize(network.relays)) {
    throw InputError(fmt::format("there is no relay {}; give 0 to {}", relay, network.relays.size() - 1));
  }
  return report::plan_json(network, relay);
}

void decode(const std::string& recording, const EventHandler& handler) { decode_parts(recording, nullptr, handler); }

void decode(const std::string& recording, const Configuration& configuration, const EventHandler& handler) {
  decode_parts(recording, &ConfigurationAccess::keys(configuration), handler);
}

std::string simulate(const Configuration& configuration, const SimulationOptions& options) {
  if (!(options.duration_s >= 0.001 && options.duration_s <= 1e6)) {
    throw InputError(fmt::format("duration_s: {} will not do; give 0.001 to 1000000", options.duration_s));
  }
  const settings::Settings settings = ConfigurationAccess::keys(configuration).settings();
  sim::Simulation simulation(settings.network, settings.sim,
                             {.seed = options.seed, .events = as_json(options.handler)});
  simulation.run_until(options.duration_s);
  return report::result_json(simulation.result());
}

}  // namespace lte_relay
