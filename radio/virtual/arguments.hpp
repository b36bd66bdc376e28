// The device arguments of the virtual USRP, which docs/virtual-usrp.md explains.
#pragma once

#include <optional>
#include <string>

#include "radio/virtual/profile.hpp"

namespace lte_relay::radio {

/// Times are seconds of air since the device first delivered samples.
struct PlantedFaults {
  bool no_reference = false;
  bool no_pps = false;
  bool unlocked_oscillators = false;
  bool short_transfers = false;
  bool lost_burst_acks = false;
  double delivered_rate = 1;  ///< Over the one that the device reports.
  double open_s = 0;          ///< Of wall clock.
  std::optional<double> stall_at_s;
  double stall_s = 0;
  std::optional<double> link_stall_at_s;
  double link_stall_s = 0;
  std::optional<double> silent_at_s;
  std::optional<double> unplug_at_s;
};

/// The USB or Ethernet between host and device.
struct VirtualLink {
  std::optional<double> bytes_per_s;
  bool is_half_duplex = false;  ///< Both ways share those bytes.
  double latency_s = 0;         ///< Each way, at the least.
  double jitter_s = 0;          ///< A packet takes up to this much longer.
};

struct VirtualArguments {
  const Profile* profile = nullptr;
  std::string serial;  ///< Empty unless it is given.
  std::optional<double> master_clock_hz;
  VirtualLink link;
  int receive_frames = 0;
  int send_frames = 0;

  std::string air;
  double slowdown = 1;   ///< 0 is lock-step.
  bool is_paced = true;  ///< Lock-step does not outrun the wall clock.
  int position = 0;
  double loss_db = 0;       ///< For each step between two positions.
  double isolation_db = 0;  ///< From a node's transmitters to its own receivers.

  double noise_dbm = 0;
  double clock_error_ppm = 0;
  std::optional<double> delay_s;  ///< In place of the profile's.
  std::optional<double> dc_dbfs;
  std::optional<double> lo_leakage_dbfs;
  PlantedFaults faults;
};

/// Throws InputError for a bad value, and warns of a key that neither it nor a real USRP is known to have.
[[nodiscard]] VirtualArguments parse_virtual_arguments(const std::string& device_args);

/// Gives a virtual USRP this position unless it has one. A real device's arguments stay as they are.
[[nodiscard]] std::string with_position(const std::string& device_args, int position);

/// The seconds of wall clock that one of the device's will take: 1 for a real one, and 0 in lock-step.
[[nodiscard]] double slowdown_in(const std::string& device_args);

}  // namespace lte_relay::radio
