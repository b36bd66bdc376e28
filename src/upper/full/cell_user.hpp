// What a cell keeps of one UE or relay on the deadline's thread: its bearers, and its place in the MAC.
#pragma once

#include <array>
#include <memory>
#include <optional>

#include "l2/mac/enb/enb_mac.hpp"
#include "l3/rrc/enb/commands.hpp"
#include "upper/full/radio_bearers.hpp"
#include "upper/status.hpp"

namespace lte_relay::full {

/// It outlasts its RNTI, for a re-establishment. The MAC's setters allocate; nothing else here does.
class CellUser {
 public:
  explicit CellUser(rrc::UeId id) : id_(id) {}
  CellUser(const CellUser&) = delete;
  CellUser& operator=(const CellUser&) = delete;

  [[nodiscard]] rrc::UeId id() const { return id_; }

  /// Absent while it has no link.
  [[nodiscard]] std::optional<Rnti> rnti() const {
    return mac_ ? std::optional(settings_.connection.rnti) : std::nullopt;
  }

  /// Msg4 is on its way. The MAC and the scheduler hold until disconnect().
  void connect(mac::EnbMac& mac, mac::Scheduler& scheduler, const mac::UserSettings& settings);

  /// The UE has applied Msg4.
  void start();

  /// Every bearer is then suspended until it is set again.
  void disconnect();

  /// Afterwards `parts` holds what has been replaced.
  void set(const rrc::SetSrb& command, BearerParts& parts);
  void set(const rrc::SetErab& command, BearerParts& parts);
  void release(int lcid, BearerParts& parts);

  void change(const mac::UserSettings& settings);
  void confirm();
  void limit(const mac::BlockLimits& limits) { limits_ = limits; }
  void note(rrc::Progress progress) { progress_ = progress; }

  /// Once in every step, with a link or without.
  void tick_bearers();

  /// `next` is about to be scheduled.
  void tick_link(Subframe next);

  void send_signalling(int srb, std::span<const Byte> pdu);

  /// False if there is no such bearer.
  bool send_packet(int lcid, std::span<const Byte> packet);

  /// Null, or absent, if there is no such bearer.
  [[nodiscard]] const l2::FlowQueue* queue(int lcid) const;
  [[nodiscard]] std::optional<s1::Tunnel> uplink_tunnel(int lcid) const;

  void await_delivery() { awaits_delivery_ = true; }

  /// Each of these three is true once for each time that it happens.
  [[nodiscard]] bool take_delivery();
  [[nodiscard]] bool take_rlc_failure();
  [[nodiscard]] bool take_inactivity(std::optional<int> subframes);

  void note_activity() { inactive_subframes_ = 0; }

  /// With `ending`, also those that still wait.
  [[nodiscard]] std::int64_t dropped_packets(bool ending = false) const;

  /// Absent before start().
  [[nodiscard]] std::optional<upper::ServedNode> status() const;

 private:
  /// A data bearer that can be kept from sending while it goes on receiving.
  struct Gate final : l2::LogicalChannel {
    [[nodiscard]] l2::BufferStatus buffer_status() const override {
      return is_open ? bearer->buffer_status() : l2::BufferStatus{};
    }
    int write_pdu(std::span<Byte> room) override { return is_open ? bearer->write_pdu(room) : 0; }
    void receive_pdu(std::span<const Byte> pdu, Subframe subframe) override { bearer->receive_pdu(pdu, subframe); }

    std::unique_ptr<pdcp::DataBearer> bearer;
    bool is_open = false;
  };

  struct Channel {
    std::unique_ptr<SignallingChannel> srb;
    Gate drb;
    mac::LogicalChannelConfig config;
    bool is_active = false;
    s1::Tunnel uplink;
    upper::BearerStatus status;
  };

  /// The scheduler tries the new settings and the old ones in turn, until the UE confirms the new.
  struct Changeover {
    mac::UserSettings other;  // Those that are not being tried.
    int turns = 0;
    std::optional<Subframe> turn_ends;
  };

  void attach(int lcid);
  void pursue_changeover(Subframe next);
  [[nodiscard]] bool signalling_is_delivered() const;
  [[nodiscard]] const mac::User* scheduled() const;

  rrc::UeId id_;
  mac::EnbMac* mac_ = nullptr;
  mac::Scheduler* scheduler_ = nullptr;
  bool has_started_ = false;
  mac::UserSettings settings_;
  std::optional<Changeover> changeover_;
  mac::BlockLimits limits_;
  std::array<Channel, last_lcid + 1> channels_;

  rrc::Progress progress_;
  Address address_;  // As its packets show it.
  bool awaits_delivery_ = false;
  bool rlc_has_failed_ = false;
  std::int64_t inactive_subframes_ = 0;
  std::int64_t dropped_packets_ = 0;
};

}  // namespace lte_relay::full
