// One node at full load, with recordings in place of its peers: for measuring its speed.
#pragma once

#include <array>
#include <functional>
#include <memory>
#include <string_view>

#include "l3/security/algorithms.hpp"
#include "node/node.hpp"
#include "radio/playback.hpp"
#include "radio/side.hpp"
#include "settings/network.hpp"

namespace lte_relay {
class Workers;
}

namespace lte_relay::sim {

/// The usual case, as arguments of --set: 20 MHz, two antennas a side, two layers down, and 64QAM both ways.
inline constexpr auto full_load_keys = std::to_array<std::string_view>(
    {"donor.prb=100", "donor.receive_antennas=2", "donor.users.transmission_mode=3",
     "donor.users.pusch.enable_64qam=true", "backhaul.transmission_mode=3", "backhaul.pusch.enable_64qam=true",
     "access.receive_antennas=2", "access.users.transmission_mode=3", "access.users.pusch.enable_64qam=true"});

/// In transport blocks: those that passed their CRC, and those that were sent (in the uplink, the new ones).
struct SideTraffic {
  std::int64_t decoded_bytes = 0;
  std::int64_t sent_bytes = 0;
  std::int64_t decoded_blocks = 0;
  std::int64_t failed_blocks = 0;
  std::int64_t sent_packet_bytes = 0;  ///< Of `sent_bytes`, those that carry IP packets. Only after pass_packets().
  std::int64_t ciphered_bytes = 0;     ///< Both ways. Only after cipher_packets().

  bool operator==(const SideTraffic&) const = default;
};

/// A donor, a relay and a UE (or a donor and a UE) attach in a short simulation, with cells that fill every subframe.
/// What one of them hears is recorded for 160 ms, after which its peers end and the recording repeats. Since a
/// recording cannot answer, the node's scheduler is told that every block passed.
class LoadedNode {
 public:
  enum class Kind { relay, donor, ue };
  static constexpr double usual_snr_db = 35;

  /// What the radios are taken to need on the wall clock, in and out together.
  static constexpr std::chrono::microseconds radio_latency{500};

  /// Throws JobError if the nodes do not attach. The workers may be null, and outlive this. The rates stay at their
  /// highest whatever the SNR, so a lower one takes more turbo iterations, until blocks fail.
  LoadedNode(NetworkSettings network, Kind kind, Workers* workers = nullptr, double snr_db = usual_snr_db);
  LoadedNode(const LoadedNode&) = delete;
  LoadedNode& operator=(const LoadedNode&) = delete;
  ~LoadedNode();

  /// RLC discards what a loop repeats, so a relay has only padding to send. From now on the PDUs are numbered afresh,
  /// and their packets are put together, queued and sent on.
  void pass_packets();

  /// A recording cannot hold a conversation with RLC AM or PDCP, so the node runs `direct`. From now on it also does
  /// PDCP's ciphering, on a copy of all the packets that it sends and receives.
  void cipher_packets(security::CipheringAlgorithm algorithm);

  /// From now on the samples come by the wall clock, and the node has deadlines. Until then they come at once.
  void start_clock();

  /// The same, through radios that `open` makes to play the recordings. They must be PackedRadios.
  using OpenRadios = std::function<radio::Radios(std::span<const radio::Playback>)>;
  void start_clock(const OpenRadios& open);

  /// One subframe.
  void step();

  /// Since the recording began to repeat.
  [[nodiscard]] SideTraffic link_traffic() const;
  [[nodiscard]] SideTraffic cell_traffic() const;

  /// Since start_clock().
  [[nodiscard]] DeadlineReport deadlines() const;

  /// The faults of all its radios together.
  [[nodiscard]] radio::StreamHealth health() const;

  [[nodiscard]] std::int64_t recording_bytes() const;

 private:
  struct Bench;
  std::unique_ptr<Bench> bench_;
};

}  // namespace lte_relay::sim
