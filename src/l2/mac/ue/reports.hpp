// How a UE tells its cell what grants it needs: SR, BSR and PHR (TS 36.321 5.4.4 to 5.4.6).
// Their times are those of uplink subframes.
#pragma once

#include "l2/mac/multiplexer.hpp"

namespace lte_relay::mac {

/// The scheduling request procedure (TS 36.321 5.4.4).
class SchedulingRequest {
 public:
  enum class Action { wait, send, give_up };

  void configure(const SchedulingRequestConfig& config) { config_ = config; }
  [[nodiscard]] const SchedulingRequestConfig& config() const { return config_; }

  /// What to do in an SR occasion while a request is pending. `period` is that of the resource.
  Action take_occasion(Subframe subframe, int period);
  void cancel() { transmissions_ = 0; }

  /// Whether a request has been sent, and is still pending.
  [[nodiscard]] bool is_under_way() const { return transmissions_ > 0; }

 private:
  SchedulingRequestConfig config_;
  int transmissions_ = 0;  // SR_COUNTER.
  l2::Timer prohibit_timer_;
};

/// 5.4.5. RLC does not announce data: this sees its arrival by looking at the channels.
class BufferStatusReporting {
 public:
  void configure(const BsrConfig& config) { config_ = config; }
  void reset() { *this = BufferStatusReporting(config_); }
  explicit BufferStatusReporting(const BsrConfig& config = {}) : config_(config) {}

  /// Looks for what triggers a report. Call it in every subframe, and again before either of the next two.
  void update(Subframe now, const Multiplexer& channels);

  /// Whether a regular report is triggered, which is what makes a scheduling request pending.
  [[nodiscard]] bool needs_grant() const { return regular_; }

  /// What the SDUs must leave of a block, for the report that is triggered.
  [[nodiscard]] int bytes_to_keep(const Multiplexer& channels, const PduWriter& pdu) const;

  /// After the SDUs: adds the report that `kept_bytes` were left for, or one in place of padding.
  void add_report(Subframe pusch, const Multiplexer& channels, int kept_bytes, PduWriter& pdu);

  /// A grant for new data has come.
  void take_grant(Subframe pusch) { retransmission_timer_.start(pusch, config_.retransmission_timer); }

 private:
  BsrConfig config_;
  bool regular_ = false;
  bool periodic_ = false;
  std::optional<int> best_priority_;  // Of the channels that had data at the last look.
  l2::Timer periodic_timer_;
  l2::Timer retransmission_timer_;
};

/// Power headroom reporting (TS 36.321 5.4.6).
class PowerHeadroomReporting {
 public:
  /// Other settings trigger a report. Without any there are no reports.
  void configure(const std::optional<PhrConfig>& config);
  void reset();

  /// For a new block: whether it is to hold a report. If `fits` is false a triggered report waits for the next.
  [[nodiscard]] bool reports_in(Subframe pusch, double path_loss_db, bool fits);

 private:
  std::optional<PhrConfig> config_;
  bool triggered_ = false;
  std::optional<double> reported_path_loss_db_;
  l2::Timer periodic_timer_;
  l2::Timer prohibit_timer_;
};

}  // namespace lte_relay::mac
