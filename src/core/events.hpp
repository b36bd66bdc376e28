// What a node reports as it runs. The views in an event hold only during the call that delivers it.
#pragma once

#include <functional>
#include <optional>
#include <span>
#include <string_view>
#include <variant>

#include "core/cell.hpp"

namespace lte_relay {

// In core/event_details.hpp. Only `decode` and `generate` give them, whose events are never queued.
struct DciDetails;
struct PdschDetails;
struct PuschDetails;

struct CellEvent {
  Cell cell;
  double cfo_hz = 0;  ///< Positive when the cell lies above the centre.
};

struct DciEvent {
  Subframe subframe;
  std::optional<Slot> rpdcch_slot;  ///< Absent on the PDCCH.
  Rnti rnti;
  std::string_view format;
  int level = 0;
  std::span<const Bit> bits;
  const DciDetails* details = nullptr;
};

struct PdschEvent {
  Subframe subframe;
  Rnti rnti;
  int block = 0;
  int size_bits = 0;
  bool crc = false;
  std::span<const Byte> data;
  const PdschDetails* details = nullptr;
};

/// A broadcast message that has been decoded.
struct SystemInformationEvent {
  Subframe subframe;
  std::string_view kind;     ///< "mib", "sib1" or "si".
  std::string_view message;  ///< As JSON, with the field names of TS 36.331.
};

struct PucchEvent {
  Subframe subframe;
  std::string_view format;
  int resource = 0;
  std::span<const Bit> bits;
  std::span<const Bit> report;  ///< The CSI report of format 2. Only `generate` gives it.
};

struct PuschEvent {
  Subframe subframe;
  int size_bits = 0;
  int redundancy_version = 0;
  bool new_data = false;
  std::span<const Bit> ack;
  const PuschDetails* details = nullptr;
};

/// This and the next come only from `generate`, for the conformance points that test those channels.
struct PhichEvent {
  Subframe subframe;
  int group = 0;
  int sequence = 0;
  bool ack = false;
};

struct PrachEvent {
  Subframe subframe;
  int preamble = 0;
};

/// What a UE entity has measured of its cell (TS 36.214 5.1; TS 36.213 4.2.1).
struct MeasurementEvent {
  Subframe subframe;
  double rsrp_db = 0;  ///< In dBm if `calibrated`, and otherwise against full scale.
  bool calibrated = false;
  double rsrq_db = 0;
  double sinr_db = 0;
  bool in_sync = true;
};

/// A MAC PDU, or a block of system information, as one end sent or received it. An IP packet of an eNB's S1 has only
/// its time, direction and data.
struct PduEvent {
  enum class Kind { system_information, random_access_response, shared_channel, s1_packet };
  Ticks time{};
  Cell cell;
  Subframe subframe;
  Kind kind = Kind::shared_channel;
  bool uplink = false;
  Rnti rnti;
  std::span<const Byte> data;
};

/// A change of state or a warning, in words for the log.
struct StateEvent {
  Ticks time{};
  std::string_view node;
  std::string_view state;  ///< One lower-case word that programs can match.
  std::string_view text;
  bool warning = false;
};

/// How long before its deadline each subframe of one direction was written. A missed one has a negative margin.
struct Margins {
  std::int64_t missed = 0;
  double p50_us = 0;  ///< Half of the subframes had at least this much.
  double p99_us = 0;  ///< 99% had.
  double p999_us = 0;
  double least_us = 0;
};

/// How a node kept up with its radios. The four kinds of shedding count subframes, each in one kind at most.
struct DeadlineReport {
  std::int64_t subframes = 0;
  std::int64_t fewer_iterations = 0;
  std::int64_t without_data = 0;
  std::int64_t skipped = 0;         ///< Not listened to, to catch up.
  std::optional<Margins> downlink;  ///< Of the node's cell.
  std::optional<Margins> uplink;    ///< Toward the cell that it uses.
  std::int64_t less_data = 0;       ///< Its cell scheduled only a share of what it could carry.
};

/// Covers the subframes since the last one.
struct DeadlineEvent {
  Ticks time{};
  std::string_view node;
  DeadlineReport report;
};

using Event = std::variant<CellEvent, DciEvent, PdschEvent, PucchEvent, PuschEvent, MeasurementEvent, PduEvent,
                           StateEvent, DeadlineEvent, SystemInformationEvent, PhichEvent, PrachEvent>;

/// May be empty, when nobody listens.
using EventSink = std::function<void(const Event&)>;

}  // namespace lte_relay
