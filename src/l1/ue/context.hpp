// All that a UE entity keeps for one RNTI.
#pragma once

#include <memory>

#include "l1/procedures/harq_ack.hpp"
#include "l1/ue/csi_reporter.hpp"
#include "l1/ue/downlink_harq.hpp"
#include "l1/ue/power_control.hpp"
#include "l1/ue/uplink_harq.hpp"

namespace lte_relay::ue {

class Context {
 public:
  /// `config` must outlive this.
  Context(const phy::CellConfig& config, const procedures::Connection& connection, int antennas);
  Context(const Context&) = delete;
  Context& operator=(const Context&) = delete;

  [[nodiscard]] Rnti rnti() const { return connection_.rnti; }
  [[nodiscard]] const procedures::Connection& connection() const { return connection_; }
  [[nodiscard]] procedures::HarqTiming timing() const { return {config_->cell, connection_}; }

  /// Shared, so that a block's bytes outlive a change of settings that the block itself brings about.
  [[nodiscard]] const std::shared_ptr<DownlinkHarq>& downlink() const { return downlink_; }
  [[nodiscard]] UplinkHarq& uplink() { return uplink_; }
  [[nodiscard]] PowerControl& power() { return power_; }
  [[nodiscard]] CsiReporter& csi() { return csi_; }

  /// Keeps the state that the new settings leave valid.
  void change(const procedures::Connection& connection);

  /// Forgets all that was still to be sent, and begins a new generation.
  void flush();

  /// What was heard in an earlier generation no longer counts.
  [[nodiscard]] int generation() const { return generation_; }

  /// Keeps an assignment until the subframe that acknowledges it.
  void owe(const procedures::Assignment& assignment);

  /// The assignments that an uplink subframe acknowledges. They are forgotten, with any that are overdue.
  procedures::Assignments take_owed(Subframe uplink);

 private:
  struct Owed {
    Subframe due;
    procedures::Assignment assignment;
  };

  const phy::CellConfig* config_;
  procedures::Connection connection_;
  std::shared_ptr<DownlinkHarq> downlink_;
  UplinkHarq uplink_;
  PowerControl power_;
  CsiReporter csi_;
  BoundedVector<Owed, un::SubframePlan::max_delay + processing_subframes> owed_;
  int generation_ = 0;
};

/// A client may change or remove a connection in any callback. This keeps the context alive, and tells if it did.
class ContextHold {
 public:
  ContextHold() = default;
  explicit ContextHold(const std::shared_ptr<Context>& context)
      : context_(context), generation_(context->generation()) {}

  [[nodiscard]] bool is_current() const { return context_ && context_->generation() == generation_; }
  Context* operator->() const { return context_.get(); }

 private:
  std::shared_ptr<Context> context_;
  int generation_ = 0;
};

}  // namespace lte_relay::ue
