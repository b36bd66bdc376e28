// An eNB's RRC and S1AP, which allocate, and the two queues that keep them off the deadline's thread.
#pragma once

#include <functional>
#include <memory>

#include "l3/rrc/enb/enb.hpp"
#include "upper/full/cell_user.hpp"
#include "upper/full/signalling_thread.hpp"
#include "upper/full/slot_ring.hpp"
#include "upper/s1/interface.hpp"

namespace lte_relay::full {

/// What the layers below tell RRC. Each kind uses the few fields that its call of rrc::Enb needs.
struct CellIndication {
  enum class Kind {
    cell_changed,
    cell_stopped,
    ccch,
    srb,
    signalling_delivered,
    uplink_resources_released,
    fell_silent,
    max_retransmissions,
    inactive,
    paged,
    tunnel_lost,
  };

  Kind kind = Kind::cell_stopped;
  Rnti rnti;
  int number = 0;   ///< A user's place, an SRB's identity, or a paging frame.
  int records = 0;  ///< That were paged.
  s1::Tunnel tunnel;
  std::unique_ptr<rrc::ServedCell> cell;  ///< The receiver takes it.
  BoundedVector<Byte, rlc::max_sdu_bytes> bytes;
};

/// A command of RRC with all that it needs made beforehand, so that carrying it out only swaps pointers.
struct CellOrder {
  rrc::EnbCommand command;
  int cells_stopped = 0;  ///< What is meant for an earlier cell must not reach this one's MAC.
  BearerParts parts;
  std::unique_ptr<CellUser> user;
};

/// Its public functions are for the deadline's thread. With a thread of its own, none of them waits or allocates.
class CellControlPlane {
 public:
  /// Takes what a bearer receives, on the deadline's thread.
  using Sink = std::function<void(rrc::UeId ue, int lcid, std::span<const Byte> sdu)>;

  /// `s1` outlives this.
  CellControlPlane(rrc::EnbSettings settings, s1::Interface& s1, Sink sink, bool own_thread);

  /// Has `fill` write the fields of that kind. False if it is dropped, which what UEs send is long before the rest.
  template <typename Fill>
  bool indicate(CellIndication::Kind kind, Fill fill) {
    const bool is_message = kind == CellIndication::Kind::ccch || kind == CellIndication::Kind::srb;
    if (is_message && indications_.room() < queue_length / 2) return false;
    return indications_.post([&](CellIndication& indication) {
      indication.kind = kind;
      fill(indication);
    });
  }

  /// Once in every step.
  void poll(Ticks now) { thread_.poll(now, indications_.room() < queue_length); }

  template <typename Take>
  bool collect(Take take) {
    return orders_.collect(take);
  }

 private:
  static constexpr std::size_t queue_length = 128;

  void work(nas::Duration elapsed);
  void exchange_with_mme();
  void take(CellIndication& indication);
  void post_orders();
  void prepare(CellOrder& order) const;

  s1::Interface& s1_;
  Sink sink_;
  SlotRing<CellIndication> indications_{queue_length};
  SlotRing<CellOrder> orders_{queue_length};

  // Of the signalling thread.
  rrc::Enb rrc_;
  bool s1_is_up_ = false;
  int cells_stopped_ = 0;

  SignallingThread thread_;  // Last, so that it ends first.
};

}  // namespace lte_relay::full
