#include "lte_relay/lte_relay.hpp"

#include <fmt/core.h>

#include <cmath>
#include <future>
#include <thread>

#include "app/api/priorities.hpp"
#include "app/api/waveform_file.hpp"
#include "app/config/configuration.hpp"
#include "app/config/recording.hpp"
#include "app/report/json_events.hpp"
#include "app/report/plan.hpp"
#include "app/report/sim_result.hpp"
#include "core/event_details.hpp"
#include "lab/decode/recording_parts.hpp"
#include "lab/generate/generator.hpp"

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

void decode_recording(const radio::Recording& recording, const DecodeOptions& options) {
  if (!std::isfinite(options.offset_hz)) throw InputError("offset_hz: give a finite number");
  const config::Configuration* keys =
      options.configuration ? &ConfigurationAccess::keys(*options.configuration) : nullptr;
  const EventSink events = [&options, print = as_json(options.handler)](const Event& event) {
    const auto* block = std::get_if<PdschEvent>(&event);
    if (block != nullptr && options.arrays_handler) options.arrays_handler(*block->details->arrays);
    print(event);
  };
  const decoding::WantedCell wanted{keys != nullptr ? config::wanted_pci(*keys) : std::nullopt, options.offset_hz,
                                    options.poll};
  const auto decode_part = [&](const decoding::RecordedCell& found, Ticks /*start*/) {
    decoding::DecodeSettings settings = keys != nullptr ? config::decode_settings(*keys, found, events)
                                                        : decoding::DecodeSettings{.config = {found.acquisition.cell}};
    settings.warnings = events;
    settings.inspection = {options.arrays_handler != nullptr, options.estimator};
    if (options.poll) settings.after_subframe = [&](node::UeRadio& /*follower*/) { options.poll(); };
    decoding::decode_recording(found, settings, events);
  };
  decoding::for_each_cell(radio::unbroken_parts(recording), wanted, events, decode_part);
}

// It calls none of the user's handlers, so it can run on a thread of its own while this one polls.
void add_baseline(const settings::Settings& settings, const sim::Options& run, const Poll& poll, sim::Result& result) {
  std::packaged_task<void(std::stop_token)> task(
      [&](const std::stop_token& stop) { sim::add_baseline(settings.network, settings.sim, run, result, stop); });
  std::future<void> done = task.get_future();
  const std::jthread thread(std::move(task));
  while (poll && done.wait_for(std::chrono::milliseconds(20)) != std::future_status::ready) poll();
  done.get();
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

void decode(const std::string& recording, const EventHandler& handler) { decode_file(recording, {.handler = handler}); }

void decode(const std::string& recording, const Configuration& configuration, const EventHandler& handler) {
  decode_file(recording, {.configuration = configuration, .handler = handler});
}

void decode_file(const std::string& recording, const DecodeOptions& options) {
  decode_recording(radio::open_recording(recording), options);
}

void decode_waveform(const Waveform& waveform, const DecodeOptions& options) {
  const api::WaveformFile file(waveform, options.poll);
  decode_recording(file.recording(), options);
}

Waveform generate(const Configuration& configuration, const GenerateOptions& options) {
  constexpr std::size_t most_samples = 1 << 29;
  generating::Generator generator(ConfigurationAccess::keys(configuration), options);
  const std::size_t channels = generator.channels();
  const std::size_t length = generator.length();
  if (channels * length > most_samples) {
    throw InputError(
        fmt::format("frames: {} samples are more than {}; `lte-relay generate` writes longer signals to a file",
                    channels * length, most_samples));
  }
  const EventSink events = options.handler ? as_json(options.handler) : EventSink();
  for (const std::string& warning : generator.rehearse()) {
    if (events) events(StateEvent{.node = "generate", .state = "adjusted", .text = warning, .warning = true});
  }
  Waveform waveform{{{channels, length}, std::vector<Sample>(channels * length)}, generator.sample_rate_hz()};
  std::size_t done = 0;
  generator.run(events, [&](ConstSignalView samples) {
    for (int channel = 0; channel < samples.channels(); ++channel) {
      std::ranges::copy(samples[channel], &waveform.samples.values[channel * length + done]);
    }
    done += samples.length();
  });
  return waveform;
}

std::string simulate(const Configuration& configuration, const SimulationOptions& options) {
  if (!(options.duration_s >= 0.001 && options.duration_s <= 1e6)) {
    throw InputError(fmt::format("duration_s: {} will not do; give 0.001 to 1000000", options.duration_s));
  }
  const config::Configuration& keys = ConfigurationAccess::keys(configuration);
  const settings::Settings settings = keys.settings();
  NetworkSettings network = settings.network;
  std::optional<api::Priorities> priorities;
  if (options.priority) priorities.emplace(options.priority, network);
  sim::Options run{.seed = options.seed, .events = as_json(options.handler)};
  run.file = keys.draft();
  run.whole = &settings;
  sim::Simulation simulation(network, settings.sim, run);
  if (priorities) priorities->name_users_by(simulation);
  constexpr double poll_interval_s = 0.005;
  for (std::int64_t step = 1; options.poll && step * poll_interval_s < options.duration_s; ++step) {
    simulation.run_until(step * poll_interval_s);
    options.poll();
  }
  simulation.run_until(options.duration_s);
  sim::Result result = simulation.result();
  if (result.layout) add_baseline(settings, run, options.poll, result);
  return report::result_json(result);
}

}  // namespace lte_relay
