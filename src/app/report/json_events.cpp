#include "app/report/json_events.hpp"

#include <cmath>
#include <nlohmann/json.hpp>
#include <ostream>

#include "core/errors.hpp"
#include "core/event_details.hpp"

namespace lte_relay::report {
namespace {

using Json = nlohmann::ordered_json;

std::string bit_string(std::span<const Bit> bits) {
  std::string text;
  for (const Bit bit : bits) text += bit ? '1' : '0';
  return text;
}

std::string hex_string(std::span<const Byte> bytes) {
  constexpr std::string_view digits = "0123456789abcdef";
  std::string text(2 * bytes.size(), '0');
  char* next = text.data();
  for (const Byte byte : bytes) {
    *next++ = digits[byte >> 4];
    *next++ = digits[byte & 15];
  }
  return text;
}

Json event_in(Subframe subframe, std::string_view kind) {
  return {{"event", kind}, {"sfn", subframe.sfn()}, {"subframe", subframe.index()}};
}

double rounded(double value, double steps_per_unit) { return std::round(value * steps_per_unit) / steps_per_unit; }

std::string_view name_of(Modulation modulation) {
  return modulation == Modulation::qpsk ? "qpsk" : modulation == Modulation::qam16 ? "16qam" : "64qam";
}

void add_prbs(const std::array<PrbSet, 2>& slots, Json& json) {
  const auto list_of = [](const PrbSet& prbs) {
    Json list = Json::array();
    for (int prb = 0; prb < max_prb; ++prb) {
      if (prbs[prb]) list.push_back(prb);
    }
    return list;
  };
  json["prbs"] = list_of(slots[0]);
  if (slots[1] != slots[0]) json["second_slot_prbs"] = list_of(slots[1]);
}

void add_block(const DciDetails::Block& block, Json& json) {
  json["tb"] = block.block;
  json["mcs"] = block.mcs;
  json["modulation"] = name_of(block.modulation);
  if (block.size_bits) json["tbs"] = *block.size_bits;
  json["rv"] = block.redundancy_version;
}

void add_details(const DciDetails& details, Json& json) {
  if (details.candidate) json["candidate"] = *details.candidate;
  for (const DciField& field : details.fields) json["fields"][std::string(field.name)] = field.value;
  if (details.prbs) add_prbs(*details.prbs, json);
  if (details.harq_process) json["harq_process"] = *details.harq_process;
  if (!details.scheme.empty()) {
    json["scheme"] = details.scheme;
    json["layers"] = details.layers;
  }
  if (details.precoder) json["precoder"] = *details.precoder;
  if (!details.blocks.empty()) add_block(details.blocks.front(), json);
  if (details.blocks.size() > 1) add_block(details.blocks.back(), json["second_block"]);
}

Json json_of(const CellEvent& event) {
  const Cell& cell = event.cell;
  return {{"event", "cell"},
          {"pci", cell.pci.value},
          {"duplex", cell.is_tdd() ? "tdd" : "fdd"},
          {"cyclic_prefix", cell.cyclic_prefix == CyclicPrefix::normal ? "normal" : "extended"},
          {"prb", cell.prb},
          {"ports", cell.ports},
          {"cfo_hz", rounded(event.cfo_hz, 10)}};
}

Json json_of(const DciEvent& event) {
  Json json = event_in(event.subframe, "dci");
  json["channel"] = event.rpdcch_slot ? "rpdcch" : "pdcch";
  if (event.rpdcch_slot) json["slot"] = static_cast<int>(*event.rpdcch_slot);
  json["rnti"] = event.rnti.value;
  json["format"] = event.format;
  json["level"] = event.level;
  json["bits"] = bit_string(event.bits);
  if (event.details != nullptr) add_details(*event.details, json);
  return json;
}

Json json_of(const PdschEvent& event) {
  Json json = event_in(event.subframe, "pdsch");
  json["rnti"] = event.rnti.value;
  json["tb"] = event.block;
  json["tbs"] = event.size_bits;
  json["crc"] = event.crc;
  if (event.details != nullptr && event.details->quality) {
    const PdschDetails::Quality& quality = *event.details->quality;
    json["sinr_db"] = rounded(quality.sinr_db, 100);
    json["evm_percent"] = rounded(100 * quality.evm, 100);
    json["iterations"] = rounded(quality.iterations, 100);
  }
  return json;
}

Json json_of(const SystemInformationEvent& event) {
  Json json = event_in(event.subframe, "system_information");
  json["kind"] = event.kind;
  json["message"] = Json::parse(event.message);
  return json;
}

Json json_of(const PucchEvent& event) {
  Json json = event_in(event.subframe, "pucch");
  json["format"] = event.format;
  json["resource"] = event.resource;
  json["bits"] = bit_string(event.bits);
  if (!event.report.empty()) json["report"] = bit_string(event.report);
  return json;
}

Json json_of(const PuschEvent& event) {
  Json json = event_in(event.subframe, "pusch");
  json["tbs"] = event.size_bits;
  json["rv"] = event.redundancy_version;
  json["new_data"] = event.new_data;
  json["ack"] = bit_string(event.ack);
  if (event.details == nullptr) return json;
  add_prbs(event.details->prbs, json);
  json["modulation"] = name_of(event.details->modulation);
  json["data"] = hex_string(event.details->data);
  return json;
}

Json json_of(const PhichEvent& event) {
  Json json = event_in(event.subframe, "phich");
  json["group"] = event.group;
  json["sequence"] = event.sequence;
  json["ack"] = event.ack;
  return json;
}

Json json_of(const PrachEvent& event) {
  Json json = event_in(event.subframe, "prach");
  json["preamble"] = event.preamble;
  return json;
}

Json json_of(const MeasurementEvent& event) {
  Json json = event_in(event.subframe, "measurement");
  json[event.calibrated ? "rsrp_dbm" : "rsrp_dbfs"] = event.rsrp_db;
  json["rsrq_db"] = event.rsrq_db;
  json["sinr_db"] = event.sinr_db;
  json["in_sync"] = event.in_sync;
  return json;
}

Json json_of(const PduEvent& event) {
  Json json = event_in(event.subframe, "pdu");
  json["pci"] = event.cell.pci.value;
  json["uplink"] = event.uplink;
  json["rnti"] = event.rnti.value;
  json["data"] = hex_string(event.data);
  return json;
}

Json json_of(const StateEvent& event) {
  return {{"event", "state"},     {"time_s", to_seconds(event.time)}, {"node", event.node},
          {"state", event.state}, {"warning", event.warning},         {"text", event.text}};
}

Json json_of(const DeadlineReport& report) {
  Json json = {{"subframes", report.subframes},
               {"fewer_iterations", report.fewer_iterations},
               {"without_data", report.without_data},
               {"skipped", report.skipped},
               {"less_data", report.less_data}};
  for (const auto& [name, margins] : {std::pair{"downlink", report.downlink}, {"uplink", report.uplink}}) {
    if (!margins) continue;
    json[name] = {{"missed", margins->missed},
                  {"margin_p50_us", std::lround(margins->p50_us)},
                  {"margin_p99_us", std::lround(margins->p99_us)},
                  {"margin_p999_us", std::lround(margins->p999_us)},
                  {"margin_least_us", std::lround(margins->least_us)}};
  }
  return json;
}

Json json_of(const DeadlineEvent& event) {
  Json json = {{"event", "deadlines"}, {"time_s", to_seconds(event.time)}, {"node", event.node}};
  json.update(json_of(event.report));
  return json;
}

}  // namespace

std::string to_json(const DeadlineReport& report) { return json_of(report).dump(); }

std::string to_json(const Event& event) {
  const Json json = std::visit([](const auto& known) { return json_of(known); }, event);
  std::string text = json.dump(-1, ' ', false, Json::error_handler_t::replace);
  // A block's digits are most of all output, and the library would look at each one for something to escape.
  if (const auto* pdsch = std::get_if<PdschEvent>(&event); pdsch != nullptr && pdsch->crc) {
    text.insert(text.size() - 1, R"(,"data":")" + hex_string(pdsch->data) + '"');
  }
  return text;
}

EventSink json_lines(std::ostream& out) {
  return [&out](const Event& event) {
    if (std::holds_alternative<PduEvent>(event)) return;
    if (!(out << to_json(event) << '\n')) throw JobError("cannot write the events");
  };
}

}  // namespace lte_relay::report
