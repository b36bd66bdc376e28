// A UE's random access: which preamble goes when, and what follows from its answers (TS 36.321 5.1).
#pragma once

#include <cstdint>
#include <random>
#include <string>
#include <string_view>
#include <utility>

#include "l1/phy/uplink/prach_occasion.hpp"
#include "l2/mac/config.hpp"
#include "l2/mac/rar_pdu.hpp"

namespace lte_relay::mac {

/// Only decides. Its owner has the physical layer send and listen, and makes Msg3.
class RandomAccess {
 public:
  enum class Stage {
    idle,
    preamble,    ///< Waiting out the back-off, and then for a PRACH.
    response,    ///< Until the response window ends.
    contention,  ///< From the response until contention is resolved.
  };
  enum class Cause { ccch, uplink_data, pdcch_order };

  struct Request {
    Cause cause = Cause::ccch;
    std::optional<int> preamble;  ///< One that was assigned to us.
    int prach_mask = 0;           ///< Table 7.3-1.
    int msg3_bytes = 0;           ///< Of all that waits to be sent.
    double msg3_margin_db = 0;    ///< How far below P_CMAX the open loop would put one PRB of Msg3.
  };

  /// A preamble to send, and where its response is to be looked for.
  struct Attempt {
    phy::PrachOccasion occasion;
    int preamble = 0;
    int number = 1;  ///< PREAMBLE_TRANSMISSION_COUNTER.
    Subframe end;    ///< The first subframe after the preamble.
    Subframe window_first;
    Subframe window_last;
  };

  explicit RandomAccess(std::uint64_t seed) : random_(seed) {}

  void configure(const RachConfig& config) { config_ = config; }

  [[nodiscard]] Stage stage() const { return stage_; }
  [[nodiscard]] Cause cause() const { return request_.cause; }

  /// With an assigned preamble the cell knows who we are, unless we have yet to get a C-RNTI.
  [[nodiscard]] bool is_contention_free() const { return request_.preamble && request_.cause != Cause::ccch; }
  [[nodiscard]] bool sends_preamble_in(Subframe subframe) const;

  /// Takes the place of one that is under way.
  void start(const Request& request);

  /// Ends it, with success or without.
  void stop() { stage_ = Stage::idle; }

  /// Once a subframe, after all that was received in it. Returns the preamble that is now to be planned, if any.
  std::optional<Attempt> tick(Subframe heard, const phy::CellConfig& cell);

  /// Returns our response, if the block has it. The stage is then `contention`, or `idle` if there is none to resolve.
  std::optional<Rar> take_response(Rnti ra_rnti, std::span<const Byte> block);

  /// For each transmission of Msg3. `given_up` says that it was the last, and was not acknowledged.
  void msg3_sent(Subframe pusch, bool given_up = false);

  /// This attempt has failed at the stage that `why` names. The next follows the back-off.
  void retry(std::string_view why);

  /// Once, when preambleTransMax attempts have failed: what to tell the user.
  [[nodiscard]] std::optional<std::string> take_problem() { return std::exchange(problem_, std::nullopt); }

 private:
  [[nodiscard]] std::optional<Attempt> plan_attempt(Subframe subframe, const phy::CellConfig& cell);
  [[nodiscard]] int draw_preamble();
  int draw(int bound) { return static_cast<int>(random_() % bound); }

  RachConfig config_;
  std::mt19937_64 random_;
  Stage stage_ = Stage::idle;
  Request request_;
  Attempt attempt_;
  int failures_ = 0;
  int backoff_ms_ = 0;
  bool msg3_given_up_ = false;
  Subframe now_;
  std::optional<Subframe> deadline_;  // Of the stage; for `preamble`, the end of the back-off.
  std::optional<std::string> problem_;
};

/// The PRACHs of a subframe that a PRACH Mask Index allows (Table 7.3-1). A reserved index allows none.
[[nodiscard]] phy::PrachOccasions allowed_prachs(const phy::CellConfig& cell, Subframe subframe, int prach_mask);

}  // namespace lte_relay::mac
