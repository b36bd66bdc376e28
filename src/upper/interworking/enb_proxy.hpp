// The half that faces the UEs, above a relay's cell. It answers their random access, and forwards all else.
#pragma once

#include <vector>

#include "l3/rrc/connection_messages.hpp"
#include "upper/interworking/air_queue.hpp"
#include "upper/interworking/broadcast_mirror.hpp"
#include "upper/interworking/proxy_end.hpp"
#include "upper/layers.hpp"

namespace lte_relay::interworking {

class EnbProxy final : public upper::CellLayer, public ProxyEnd {
 public:
  /// Msg4 waits this many subframes after Msg3 for the eNB's answer, and then resolves the contention without it.
  /// That leaves time for two retransmissions within the timer of 64, however slow the backhaul or the eNB is.
  static constexpr int longest_hold = 36;

  [[nodiscard]] std::int64_t dropped_sdus();

  [[nodiscard]] bool wants_cell(Ticks now) override { return mirror_.is_current(now); }
  void adapt(CellSettings& cell) override;
  void start(mac::Scheduler& scheduler, const CellSettings& cell, const StateLog& log) override;
  void stop() override;
  [[nodiscard]] upper::ServedNodes served() const override;

  void tick(Subframe next) override;
  void block_received(Rnti rnti, Subframe subframe, std::span<const Byte> data) override;
  void fill_block(Rnti rnti, Subframe subframe, int block, std::span<Byte> data) override;
  void downlink_outcome(Rnti rnti, Subframe first_sent, int block, mac::DownlinkOutcome outcome) override;
  void user_lost(Rnti rnti) override;

  void take(const Message& message) override;

 private:
  struct Guest {
    enum class Stage {
      contending,  // Msg4 is yet to be sent.
      sending,     // It, or the answer that follows it, awaits its HARQ-ACK.
      resolved,    // The answer is yet to be sent.
      applying,
      connected,
    };
    UeId ue = 0;
    Rnti rnti;
    AirQueue* queue = nullptr;
    Stage stage = Stage::contending;
    Subframe since;  // Msg3, and from `applying` on the answer's acknowledgement.
    rrc::ConnectionRequest request{};
    BoundedVector<Byte, 255> answer;
    bool answer_sent = false;
    bool needs_polls = false;
    int guessed_bytes = 0;  // Our last guess at its backlog, if it has made no report since.
    Status stand_in;
    StatusSender status;
  };

  void take_msg3(Rnti rnti, Subframe subframe, const mac::Elements& elements);
  void take_elements(const Guest& guest, const mac::Elements& elements);
  void guess_backlog(Guest& guest, int block_bytes);
  void set_up(Guest& guest);
  void connect(Guest& guest);
  void serve(Guest& guest);
  void ask_for_grant(Rnti rnti);
  void release(const Guest& guest, std::string_view why);
  [[nodiscard]] Guest* find(Rnti rnti);
  [[nodiscard]] Guest* find(UeId ue);

  CellSettings cell_;
  mac::Scheduler* scheduler_ = nullptr;  // Null while the cell is off.
  const StateLog* log_ = nullptr;
  BroadcastMirror mirror_;
  std::array<std::optional<Guest>, max_ues> guests_;
  std::vector<AirQueue> queues_;
  UeId last_ue_ = 0;
  Subframe now_;
};

}  // namespace lte_relay::interworking
