#include "upper/udp/session.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <limits>
#include <utility>

#include "core/errors.hpp"
#include "l2/mac/pdu.hpp"

namespace lte_relay::udp {
namespace {

// So that a flood cannot keep the node from its radio.
constexpr int most_overdue_datagrams = 256;
constexpr int most_refusals = 32;
constexpr std::size_t longest_error = 1000;

constexpr std::chrono::seconds takeover_silence{1};

}  // namespace

int checked(const Message& message, std::size_t index, std::string_view name, int lowest, int highest) {
  const int value = message.field(index);
  if (lowest <= value && value <= highest) return value;
  throw Refusal(Fault::bad_value, fmt::format("{} is {}; give {} to {}", name, value, lowest, highest));
}

Rnti checked_rnti(const Message& message) {
  return {static_cast<std::uint16_t>(checked(message, 0, "the RNTI", 0x3d, 0xfff3))};
}

Session::Session(Port& port, Side side, std::chrono::nanoseconds patience)
    : port_(port), side_(side), patience_(patience) {
  outgoing_.reserve(max_datagram_bytes);
}

void Session::start(const Cell& cell, MessageHandler& handler) {
  cell_ = cell;
  handler_ = &handler;
  describe_cell();
}

void Session::describe_cell() {
  send(Type::cell, {cell_.pci.value, cell_.prb, cell_.ports, cell_.is_tdd() ? cell_.tdd.uplink_downlink : -1});
}

void Session::stop(std::string_view why) {
  if (std::exchange(handler_, nullptr) == nullptr) return;
  grants_.clear();
  send(Type::stopped, {}, bytes_of(why));
  flush();
}

void Session::send(Type type, std::initializer_list<int> fields, std::span<const Byte> data) {
  if (!client_) return;
  if (outgoing_.size() + message_size(fields.size(), data.size()) > max_datagram_bytes) flush();
  add_message(type, fields, data, outgoing_);
}

void Session::flush() {
  if (client_ && !outgoing_.empty()) port_.send(*client_, outgoing_);
  outgoing_.clear();
}

Session::Grant* Session::find_grant(int rnti, int subframe, int codeword) {
  const auto found = std::ranges::find_if(grants_, [&](const Grant& each) {
    return each.open && each.rnti.value == rnti && number_of(each.subframe) == subframe && each.codeword == codeword;
  });
  return found == grants_.end() ? nullptr : &*found;
}

void Session::grant(Rnti rnti, Subframe subframe, int codeword, int size_bytes) {
  if (Grant* replaced = find_grant(rnti.value, number_of(subframe), codeword)) replaced->open = false;
  const auto closed = std::ranges::find(grants_, false, &Grant::open);
  Grant& slot = closed != grants_.end() ? *closed : grants_.emplace_back();
  slot = {true, rnti, subframe, codeword, size_bytes, std::move(slot.data)};
  slot.data.clear();
  send(Type::grant, {rnti.value, number_of(subframe), codeword, size_bytes});
}

void Session::fill(Rnti rnti, Subframe subframe, int codeword, std::span<Byte> data) {
  Grant* found = find_grant(rnti.value, number_of(subframe), codeword);
  if (found != nullptr) found->open = false;
  if (found != nullptr && !found->data.empty() && found->data.size() <= data.size()) {
    std::ranges::copy(found->data, data.begin());
    return;
  }
  mac::PduWriter(data).finish();
  ++padded_blocks_;
}

void Session::tick(Subframe subframe) {
  for (Grant& each : grants_) each.open = each.open && each.subframe >= subframe;
  send(Type::tick, {number_of(subframe), static_cast<int>(padded_blocks_ & std::numeric_limits<int>::max())});
  flush();
  // A client that has gone would cost every subframe the whole wait.
  const bool is_there = std::exchange(heard_since_tick_, false);
  unanswered_ = number_of(subframe);
  listen(is_there ? port_.now() + patience_ : Port::Time{});
}

void Session::poll() { listen({}); }

void Session::listen(Port::Time deadline) {
  refusals_ = 0;
  for (int overdue = 0; overdue < most_overdue_datagrams;) {
    if (!unanswered_) deadline = {};
    const std::optional<Port::Datagram> datagram = port_.receive(deadline);
    if (!datagram) break;
    take(*datagram);
    flush();
    overdue += port_.now() >= deadline ? 1 : 0;
  }
}

void Session::take(const Port::Datagram& datagram) {
  const std::span<const Byte> mark = std::span(datagram_header).first(3);
  if (datagram.bytes.size() < datagram_header.size() || !std::ranges::equal(datagram.bytes.first(3), mark)) {
    if (datagram.from == client_) refuse(datagram.from, Fault::malformed, {}, "a datagram must begin with LTE");
    return;
  }
  if (datagram.bytes[3] != version) {
    refuse(datagram.from, Fault::wrong_version, {}, fmt::format("this node speaks version {}", version));
    return;
  }
  std::size_t settings = 0;
  for (std::span<const Byte> rest = datagram.bytes.subspan(datagram_header.size()); !rest.empty();) {
    const std::optional<Message> message = take_message(rest);
    if (!message) {
      refuse(datagram.from, Fault::malformed, {Type{rest[0]}}, "the message is longer than its datagram");
      return;
    }
    const bool has_keys = message->type == Type::settings && settings < datagram.settings.size();
    link_keys_ = has_keys ? &datagram.settings[settings++] : nullptr;
    try {
      take(datagram.from, *message);
    } catch (const Refusal& refusal) {
      refuse(datagram.from, refusal.fault, *message, refusal.what());
    } catch (const InputError& error) {
      refuse(datagram.from, Fault::bad_value, *message, error.what());
    }
    if (refusals_ > most_refusals && datagram.from != client_) return;
  }
}

void Session::take(Port::Peer from, const Message& message) {
  if (message.type == Type::error) return;  // Two nodes must not answer each other for ever.
  if (message.type == Type::hello) greet(from);
  if (from != client_) throw Refusal(Fault::not_now, "say HELLO first");
  last_heard_ = port_.now();
  heard_since_tick_ = true;

  if (message.type == Type::done) {
    if (message.field(0) == unanswered_) unanswered_.reset();
  } else if (message.type == Type::block) {
    take_block(message);
  } else if (message.type != Type::hello) {
    if (handler_ == nullptr) throw Refusal(Fault::not_now, "there is no cell now; wait for CELL");
    if (handler_->handle(message)) return;
    throw Refusal(Fault::unknown_type,
                  fmt::format("this side takes no message of type {}", static_cast<int>(message.type)));
  }
}

const settings::Draft& Session::link_keys() const {
  if (link_keys_ == nullptr) throw Refusal(Fault::not_now, "too many SETTINGS at once; send this one again");
  if (!link_keys_->draft) throw InputError(link_keys_->error);
  return *link_keys_->draft;
}

void Session::greet(Port::Peer from) {
  if (from != client_) {
    if (client_ && port_.now() - last_heard_ < takeover_silence) {
      throw Refusal(Fault::not_now, "another client has spoken within the last second");
    }
    if (handler_ != nullptr) handler_->reset();
    client_ = from;
    outgoing_.clear();
    unanswered_.reset();
  }
  send(Type::welcome, {static_cast<int>(side_), version});
  if (handler_ != nullptr) describe_cell();
}

void Session::take_block(const Message& message) {
  Grant* found = find_grant(message.field(0), message.field(1), message.field(2));
  if (found == nullptr) {
    throw Refusal(Fault::late, fmt::format("no grant is open for codeword {} of subframe {}: the block is dropped",
                                           message.field(2), message.field(1)));
  }
  if (message.data.empty() || std::ssize(message.data) > found->size_bytes) {
    throw Refusal(Fault::bad_value, fmt::format("the block has {} bytes; its grant takes 1 to {}", message.data.size(),
                                                found->size_bytes));
  }
  found->data.assign(message.data.begin(), message.data.end());
}

void Session::refuse(Port::Peer to, Fault fault, const Message& message, std::string_view text) {
  if (++refusals_ > most_refusals) return;
  const std::initializer_list<int> fields = {static_cast<int>(fault), static_cast<int>(message.type), message.field(0)};
  const std::span<const Byte> data = bytes_of(text.substr(0, longest_error));
  if (to == client_) {
    send(Type::error, fields, data);
    return;
  }
  std::vector<Byte> datagram;
  add_message(Type::error, fields, data, datagram);
  port_.send(to, datagram);
}

}  // namespace lte_relay::udp
