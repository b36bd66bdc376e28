// A capture that Wireshark opens with no settings.
#pragma once

#include <filesystem>
#include <fstream>
#include <map>
#include <string_view>
#include <vector>

#include "core/events.hpp"
#include "l2/rlc/um.hpp"

namespace lte_relay::report {

/// Writes PduEvents as MAC-LTE in a pcapng file of the exported-PDU link type, with an interface for each cell, and one
/// for the IP packets of S1. Nothing in a file can tell Wireshark that a channel is RLC, so each IP packet follows, as
/// a record of its own, the PDU that completes it.
class Pcap {
 public:
  /// Throws InputError if the file cannot be made.
  explicit Pcap(std::filesystem::path path);

  /// Ignores the other events. Throws JobError if the file cannot be written.
  void write(const Event& event);

  /// Likewise throws. write() calls it ten times in a second of air time, so that the file can be read as it grows.
  void flush();

 private:
  static constexpr rlc::UmConfig rlc_config{.t_reordering = 200};  // The longest that a node may wait.

  struct User {
    int id = 0;
    std::optional<bool> has_rrc;  // Then Wireshark follows its bearers itself. Only such a user speaks first on SRB1.
    rlc::UmReceiver downlink{rlc_config};
    rlc::UmReceiver uplink{rlc_config};
  };
  struct CellState {
    int interface = 0;
    int users_seen = 0;
    std::map<int, User> users;  // By RNTI.
  };

  int add_interface(const std::string& name);
  CellState& cell_of(Pci pci);
  static User& user_of(const PduEvent& pdu, CellState& cell);
  void write_packets(const PduEvent& pdu, int interface, User& user);
  void write_record(int interface, Ticks time, std::string_view dissector, std::span<const Byte> context,
                    std::span<const Byte> data);
  void write_block(std::uint32_t type, std::vector<Byte> body);

  std::filesystem::path path_;
  std::ofstream file_;
  std::map<int, CellState> cells_;  // By PCI.
  std::optional<int> s1_interface_;
  int interfaces_ = 0;
  Ticks next_flush_{};
};

}  // namespace lte_relay::report
