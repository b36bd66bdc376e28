// A UE's radio bearers on the deadline's thread: RLC for all, and PDCP for those that carry data.
#pragma once

#include <array>
#include <functional>
#include <memory>

#include "core/containers.hpp"
#include "l2/pdcp/data_bearer.hpp"
#include "l2/rlc/am.hpp"
#include "l2/rlc/sdu_queue.hpp"
#include "l3/rrc/ue/commands.hpp"
#include "l3/rrc/ue/uplink_messages.hpp"
#include "upper/packets.hpp"
#include "upper/status.hpp"

namespace lte_relay::mac {
class UeMac;
}

namespace lte_relay::full {

inline constexpr int last_lcid = 10;

struct SignallingChannel {
  SignallingChannel(const rlc::AmConfig& config, rlc::Sink sink)
      : queue(std::move(sink)), entity(config, queue, rlc::signalling_buffer_bytes) {}

  rlc::SduQueue queue;
  rlc::AmEntity entity;
};

/// What a command needs that takes memory to make. Afterwards it holds what the command has replaced.
struct BearerParts {
  std::unique_ptr<SignallingChannel> srb;
  std::unique_ptr<pdcp::DataBearer> drb;
  pdcp::Keys keys;
};

/// For either end of a link. `sink` takes what a new bearer receives.
[[nodiscard]] BearerParts make_parts(const rrc::SetSrb& command, rlc::Sink sink);
[[nodiscard]] BearerParts make_parts(const rrc::SetDrb& command, security::Direction sends, rlc::Sink sink);

/// A bearer is suspended from suspend() until it is set again. `mac` is null while there is no cell.
class RadioBearers {
 public:
  using SignallingSink = std::function<void(int srb, std::span<const Byte> pdu)>;

  RadioBearers(SignallingSink signalling, rlc::Sink data)
      : signalling_sink_(std::move(signalling)), data_sink_(std::move(data)) {}

  /// These two allocate, and may be called on any thread. No other function allocates or frees.
  [[nodiscard]] BearerParts make_parts(const rrc::SetSrb& command) const;
  [[nodiscard]] BearerParts make_parts(const rrc::SetDrb& command) const;

  void set(const rrc::SetSrb& command, BearerParts& parts, mac::UeMac* mac);
  void set(const rrc::SetDrb& command, BearerParts& parts, mac::UeMac* mac);
  void release(int lcid, BearerParts& parts, mac::UeMac* mac);
  void suspend(mac::UeMac* mac);

  /// Once in every subframe.
  void tick();

  /// False if the bearer is missing or full.
  bool send_signalling(int srb, std::span<const Byte> pdu);

  /// Whether the peer has all that was queued on the signalling bearers.
  [[nodiscard]] bool signalling_is_acknowledged() const;

  /// Of a bearer that is not suspended.
  [[nodiscard]] bool max_retransmissions_reached() const;

  /// The DRB of an EPS bearer, or null.
  [[nodiscard]] pdcp::DataBearer* find(int eps_bearer) const;

  /// Whether a DRB is set up and not suspended.
  [[nodiscard]] bool carries_data() const;

  /// Whether every DRB would take a packet of this size.
  [[nodiscard]] bool has_room(int packet_bytes) const;

  /// Whether every DRB wants more of the held-back flow from or to this address.
  [[nodiscard]] bool wants_more(Address address) const;

  /// How full the fullest DRB's queue is, from 0 to 1.
  [[nodiscard]] double queue_level() const;

  /// Adds each DRB's queue, and all that the queues have dropped.
  void count(upper::LayerCounters& counters) const;

  [[nodiscard]] BoundedVector<rrc::DrbCounts, last_lcid> counts() const;

 private:
  struct Channel {
    std::unique_ptr<SignallingChannel> srb;
    std::unique_ptr<pdcp::DataBearer> drb;
    rrc::DrbConfig config;
    bool is_active = false;
  };

  void retire(const Channel& channel);

  SignallingSink signalling_sink_;
  rlc::Sink data_sink_;
  std::array<Channel, last_lcid + 1> channels_;
  std::int64_t dropped_before_ = 0;  // With the DRBs that are gone.
};

}  // namespace lte_relay::full
