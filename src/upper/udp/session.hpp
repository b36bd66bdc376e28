// The conversation with the client of one side of a node: who it is, the ticks, the blocks that it owes, and errors.
#pragma once

#include <stdexcept>
#include <string>
#include <vector>

#include "core/cell.hpp"
#include "upper/udp/port.hpp"
#include "upper/udp/wire.hpp"

namespace lte_relay::udp {

/// Thrown at a message that cannot be carried out, before anything is changed. The client is told.
struct Refusal : std::runtime_error {
  Refusal(Fault kind, const std::string& text) : std::runtime_error(text), fault(kind) {}
  Fault fault;
};

/// A field of a message, refused unless it is in range.
int checked(const Message& message, std::size_t index, std::string_view name, int lowest, int highest);
Rnti checked_rnti(const Message& message);

/// The cell or UE side that a client's orders go to.
class MessageHandler {
 public:
  virtual ~MessageHandler() = default;

  /// A new client has taken over, and knows nothing of what the last one set up.
  virtual void reset() = 0;

  /// False if this side has no such order. May throw Refusal or InputError.
  virtual bool handle(const Message& message) = 0;
};

/// It outlives the cells that its node runs or follows, so a client stays while they come and go.
class Session {
 public:
  /// `patience` is how long a tick waits for its answer. The port outlives the session.
  Session(Port& port, Side side, std::chrono::nanoseconds patience);

  /// There is a cell from now until stop(), and `handler` lasts as long.
  void start(const Cell& cell, MessageHandler& handler);
  void stop(std::string_view why);

  /// Queues a message, which leaves with the next tick at the latest.
  void send(Type type, std::initializer_list<int> fields, std::span<const Byte> data = {});

  /// Asks for a block, which is due with the answer to its subframe's tick.
  void grant(Rnti rnti, Subframe subframe, int codeword, int size_bytes);

  /// Ticks the subframe that is about to be sent, and takes orders until the client is done with it or too late.
  void tick(Subframe subframe);

  /// Takes what has come, without a tick.
  void poll();

  /// Gives the client's block, or else a MAC PDU of padding. `data` starts as zeros.
  void fill(Rnti rnti, Subframe subframe, int codeword, std::span<Byte> data);

  /// The keys of the SETTINGS message that is being handled. Throws InputError if they could not be read.
  [[nodiscard]] const settings::Draft& link_keys() const;

  [[nodiscard]] std::int64_t padded_blocks() const { return padded_blocks_; }

 private:
  struct Grant {
    bool open = false;
    Rnti rnti;
    Subframe subframe;
    int codeword = 0;
    int size_bytes = 0;
    std::vector<Byte> data;
  };

  void listen(Port::Time deadline);
  void take(const Port::Datagram& datagram);
  void take(Port::Peer from, const Message& message);
  void greet(Port::Peer from);
  void describe_cell();
  void take_block(const Message& message);
  Grant* find_grant(int rnti, int subframe, int codeword);
  void refuse(Port::Peer to, Fault fault, const Message& message, std::string_view text);
  void flush();

  Port& port_;
  Side side_;
  std::chrono::nanoseconds patience_;
  std::optional<Port::Peer> client_;
  Port::Time last_heard_;
  bool heard_since_tick_ = false;
  std::optional<int> unanswered_;  // The tick.
  int refusals_ = 0;               // In this subframe.

  MessageHandler* handler_ = nullptr;
  const LinkKeys* link_keys_ = nullptr;
  Cell cell_;
  std::vector<Grant> grants_;  // Closed ones are used again, with their buffers.
  std::vector<Byte> outgoing_;
  std::int64_t padded_blocks_ = 0;
};

}  // namespace lte_relay::udp
