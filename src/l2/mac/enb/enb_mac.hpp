// The part of a cell's MAC that makes and reads PDUs: Msg3 and Msg4, logical channels and reports (TS 36.321).
#pragma once

#include <map>
#include <vector>

#include "l2/mac/enb/scheduler.hpp"
#include "l2/mac/multiplexer.hpp"

namespace lte_relay::mac {

/// RRC, as the MAC sees it. A callback may call any of the EnbMac's setters.
class EnbMacClient {
 public:
  virtual ~EnbMacClient() = default;

  /// `next` is about to be scheduled: the time to queue data and to change a user's settings.
  virtual void tick(Subframe next) = 0;

  /// Msg3 of a newcomer. Follow it with answer() or release(), now or later.
  virtual void ccch_received(Rnti rnti, const CcchSdu& request) = 0;

  /// The answer has been sent, and the UE has had the time to apply it. Follow it with configure() or release().
  virtual void answer_applied(Rnti rnti) = 0;

  /// A block has come from a user that is configured, and its channels have been given their SDUs.
  virtual void user_heard(Rnti /*rnti*/, Subframe /*subframe*/) {}

  /// A connected user has made a random access, so it has released its SR, CSI and SRS (TS 36.331 5.3.13). The
  /// scheduler no longer expects them.
  virtual void uplink_resources_released(Rnti /*rnti*/) {}

  /// The user has fallen silent, and is released.
  virtual void user_lost(Rnti rnti) = 0;

  /// A preamble goes unanswered because the cell is full.
  virtual void newcomer_refused() {}
};

/// Stands between a Scheduler and the logical channels of its users, whom it knows by their RNTIs.
class EnbMac final : public CellClient {
 public:
  /// Msg4 waits this many subframes after Msg3 for the answer, and then resolves the contention without it.
  /// That leaves time for two retransmissions within the timer of 64, however slow the answer is.
  static constexpr int longest_hold = 36;

  /// Three of these fit into the shortest timeAlignmentTimer, which is 500 subframes.
  static constexpr int alignment_interval = 160;

  /// Both outlive this.
  EnbMac(Scheduler& scheduler, EnbMacClient& client) : scheduler_(scheduler), client_(client) {}

  /// The CCCH message that answers a newcomer. The UE takes `processing_time` subframes to apply it.
  void answer(Rnti rnti, std::span<const Byte> message, int processing_time);

  /// Starts a user afresh on its own settings, or adds one that made no random access. False if the cell is full.
  bool configure(const UserSettings& settings);

  /// As Scheduler::reconfigure(). The Un settings of a relay that is in a random access wait for the end of that.
  void reconfigure(UserSettings settings);
  void release(Rnti rnti);

  /// Of a user that is known. The buffer groups of its settings count for nothing here.
  [[nodiscard]] Multiplexer& channels(Rnti rnti) { return users_.at(rnti).channels; }

  /// The least downlink block is raised to what the channels need.
  void set_block_limits(Rnti rnti, const BlockLimits& limits) { users_.at(rnti).limits = limits; }

  /// For a user whose timeAlignmentTimer may be finite: sends it timing advance commands even while its timing is
  /// right.
  void keep_aligned(Rnti rnti) { users_.at(rnti).alignment_timer.start(now_, 0); }

  /// Gives a user a grant, whatever it has reported.
  void poll(Rnti rnti);

  void tick(Subframe next) override;
  void newcomer_refused() override { client_.newcomer_refused(); }
  void block_received(Rnti rnti, Subframe subframe, std::span<const Byte> data) override;
  void fill_block(Rnti rnti, Subframe subframe, int block, std::span<Byte> data) override;
  void downlink_outcome(Rnti rnti, Subframe first_sent, int block, DownlinkOutcome outcome) override;
  void user_lost(Rnti rnti) override;

 private:
  struct Context {
    enum class Stage {
      contending,  // Msg4 is yet to be sent.
      sending,     // It, or the answer that follows it, awaits its HARQ-ACK.
      resolved,    // The answer is yet to be sent.
      applying,
      configured,
      superfluous,  // Msg3 came from a UE that has another RNTI.
    };
    Stage stage = Stage::contending;
    l2::Timer stage_timer;
    CcchSdu request{};
    std::vector<Byte> answer;
    bool answer_sent = false;
    int processing_time = 0;

    Multiplexer channels;
    BlockLimits limits;
    l2::Timer alignment_timer;
    int guessed_bytes = 0;  // Our last guess at its backlog, if it has made no report since.

    // During a relay's random access (5.1.1).
    std::optional<un::UnConfig> suspended_un;
    l2::Timer contention_timer;

    [[nodiscard]] bool is_due_a_command(Subframe now) const {
      return alignment_timer.is_running() && !alignment_timer.runs_in(now);
    }
  };

  [[nodiscard]] Context* find(Rnti rnti);
  void state_needs(Rnti rnti, Context& user);
  void take_msg3(Rnti rnti, Subframe subframe, const Elements& elements);
  void take_return(Rnti rnti, Subframe subframe, const Elements& elements);
  void resume_un(Rnti rnti, Context& user);
  void take_elements(Rnti rnti, Subframe subframe, const Elements& elements);
  void guess_backlog(Rnti rnti, Context& user, const Elements& elements, int block_bytes);

  Scheduler& scheduler_;
  EnbMacClient& client_;
  std::map<Rnti, Context> users_;
  Subframe now_;
};

}  // namespace lte_relay::mac
