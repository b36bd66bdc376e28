// The radio bearers that an eNB gives a UE, and how it tells the UE of them (TS 36.331 5.3.10).
#pragma once

#include <map>
#include <optional>

#include "l3/rrc/enb/capabilities.hpp"
#include "l3/rrc/ue/bearer_config.hpp"
#include "l3/s1/messages.hpp"

namespace lte_relay::rrc {

/// More patient than the default, which gives up before HARQ has on a link with few subframes.
[[nodiscard]] SrbConfig srb_config(int identity);

struct Erab {
  DrbConfig drb;
  s1::Tunnel uplink;
  int qci = 9;
};

/// The E-RABs of one UE.
class Erabs {
 public:
  /// What the choice of a new bearer's settings depends on.
  struct Owner {
    Capabilities capabilities;
    bool is_relay = false;  ///< Its bearers carry S1 and others' traffic, so they are acknowledged whatever their QCI.
    bool has_integrity = false;
    int queue_bytes = 0;
  };

  /// Each returns why it has changed nothing.
  [[nodiscard]] std::optional<s1::Cause> add(const s1::ErabToSetUp& request, const Owner& owner);
  [[nodiscard]] std::optional<s1::Cause> modify(int id, const s1::Qos& qos);

  void remove(int id) { erabs_.erase(id); }

  /// By E-RAB ID.
  [[nodiscard]] const std::map<int, Erab>& all() const { return erabs_; }

 private:
  std::map<int, Erab> erabs_;
  int identities_used_ = 0;  // None is used twice, which would repeat its key stream (5.3.1.2).
};

/// Each adds an entry to a RadioResourceConfigDedicated.
void write_srb(int identity, per::Value& resources);
void write_new_drb(const DrbConfig& drb, per::Value& resources);
void write_changed_drb(const DrbConfig& drb, per::Value& resources);

}  // namespace lte_relay::rrc
