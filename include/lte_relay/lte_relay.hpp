// The lte-relay library. All that is in this folder stays as it is in every later release.
//
// Settings go in by their keys and results come out as JSON, both as the program has them, so either can grow.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "lte_relay/arrays.hpp"
#include "lte_relay/errors.hpp"

namespace lte_relay {

/// A configuration whose keys are known and in range. Their combination is checked by the job that uses them.
class Configuration {
 public:
  /// The defaults, as when the program is given no file.
  Configuration();

  static Configuration from_file(const std::string& path);
  static Configuration from_yaml(std::string_view yaml);

  /// As `--set key=value`. If it throws, nothing has changed.
  Configuration& set(std::string_view key, std::string_view value);

 private:
  friend struct ConfigurationAccess;
  struct Contents;

  std::shared_ptr<const Contents> contents_;
};

/// Gets each event as one JSON object, on the caller's thread. The text holds only during the call. What a handler
/// throws ends the job and reaches the caller.
using EventHandler = std::function<void(std::string_view json)>;

/// Is called often during a job, on the caller's thread, so that it can end the job by throwing.
using Poll = std::function<void()>;

/// The object of `lte-relay plan --json`, for one of the relays.
[[nodiscard]] std::string plan(const Configuration& configuration, int relay = 0);

/// Finds the cell in a SigMF recording, and decodes its broadcast.
void decode(const std::string& recording, const EventHandler& handler);

/// Decodes the configured backhaul's traffic too.
void decode(const std::string& recording, const Configuration& configuration, const EventHandler& handler);

struct DecodeOptions {
  std::optional<Configuration> configuration;  ///< Without one, only the broadcast is decoded.
  double offset_hz = 0;                        ///< About where the cell lies above the centre.
  EventHandler handler;

  /// Gets the arrays of each `pdsch` event, just before `handler` gets the event.
  std::function<void(const PdschArrays&)> arrays_handler;

  /// Is shown each channel estimate. To replace it, change `channel`, and `noise_power` if need be, and return true.
  std::function<bool(ChannelEstimation&)> estimator;
  Poll poll;
};

/// As `decode`, with a view of the receiver's insides.
void decode_file(const std::string& recording, const DecodeOptions& options);
void decode_waveform(const Waveform& waveform, const DecodeOptions& options);

/// Each is the option of `lte-relay generate` that has its name.
struct GenerateOptions {
  std::string link = "donor-downlink";
  int relay = 0;
  int frames = 4;
  int first_sfn = 0;
  std::string schedule_file;
  std::string schedule_yaml;  ///< In place of a file.
  std::string point;
  std::string channel;
  std::optional<int> antennas;
  std::optional<double> snr_db;  ///< Infinity takes a point's noise away.
  std::optional<double> cfo_hz;
  std::optional<double> sample_rate_hz;
  double gain_db = 0;
  bool filter = true;
  std::uint64_t seed = 1;
  EventHandler handler;  ///< Gets the events that say what the waveform holds.
  Poll poll;
};

/// The waveform of `lte-relay generate`, of up to 2^29 samples over all channels.
[[nodiscard]] Waveform generate(const Configuration& configuration, const GenerateOptions& options = {});

/// One user of a cell that has new data in one direction of one subframe.
struct SchedulingCandidate {
  std::string cell;  ///< The names of the nodes, as in the result's `links`.
  std::string user;
  int sfn = 0;
  int subframe = 0;
  bool uplink = false;
  int backlog_bytes = 0;
  double efficiency = 0;     ///< The bits that its channel would carry on a resource element.
  double average_bytes = 0;  ///< What it has been served in a subframe, over about the last 100.
  int waited_subframes = 0;
};

struct SimulationOptions {
  double duration_s = 2;  ///< Of air time.
  std::uint64_t seed = 1;
  EventHandler handler;  ///< Gets each node's changes of state.

  /// In place of proportional fairness. The highest takes all the PRBs that it needs, and equals share evenly.
  std::function<double(const SchedulingCandidate&)> priority;
  Poll poll;
};

/// Runs donor, relays and UEs over simulated air. Returns the object of `lte-relay sim --json`.
[[nodiscard]] std::string simulate(const Configuration& configuration, const SimulationOptions& options = {});

}  // namespace lte_relay
