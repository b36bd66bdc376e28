#include "l3/s1/part.hpp"

#include <algorithm>

#include "l3/nas/octets.hpp"
#include "l3/per/codec.hpp"
#include "l3/s1/types.hpp"

namespace lte_relay::s1 {

void Faults::note(const Diagnostics::Ie& ie) {
  constexpr std::size_t max_errors = 256;
  must_reject = must_reject || ie.criticality == Criticality::reject;
  if (ie.criticality != Criticality::ignore && ies.size() < max_errors) ies.push_back(ie);
}

Part Part::operator[](std::string_view field) const {
  return is_written() ? Part(written_->add(field)) : Part(read_[field], *faults_);
}

bool Part::has(std::string_view field, bool is_wanted) const {
  return is_written() ? is_wanted : static_cast<bool>(read_[field]);
}

void Part::refuse() const {
  if (!is_written()) faults_->is_undecodable = true;
}

void Part::quantity(int& value) const {
  if (is_written()) written_->set({}, value);
  if (!is_written()) value = read_.quantity().value_or(value);
}

void Part::bytes(Bytes& value) const {
  if (is_written()) written_->set_bytes({}, value);
  if (!is_written()) value.assign(read_.bytes().begin(), read_.bytes().end());
}

int Part::leading_bits(std::uint32_t& value, int count) const {
  if (is_written()) written_->set_bits({}, value, count);
  if (!is_written()) value = nas::OctetReader(read_.bytes()).number(count / 8);
  return read_.bit_count();
}

std::uint64_t Part::big_endian(std::uint64_t value, int size) const {
  Bytes coded;
  nas::append_number(coded, value, size);
  bytes(coded);
  return security::from_big_endian(coded);
}

bool Part::protocol_ie(int id, Criticality criticality, const per::Type& type, const Map& map) const {
  if (is_written()) {
    per::Value value(type);
    map(Part(value));
    written_->set("id", id).set_index("criticality", static_cast<int>(criticality));
    written_->set_bytes("value", per::encode(value, per::Variant::aligned));
    return true;
  }
  if (read_["id"].number() != id) return false;
  if (const auto value = per::decode(type, read_["value"].bytes(), per::Variant::aligned)) {
    map(Part(*value, *faults_));
  } else {
    refuse();
  }
  return true;
}

void Part::extensions() const {
  if (is_written()) return;
  for (const per::View extension : read_["iE-Extensions"].elements()) Part(extension, *faults_).not_understood();
}

void Part::not_understood() const {
  faults_->note({static_cast<Criticality>(read_["criticality"].index()), read_["id"].number()});
}

Ies::Ies(const per::Value& message, Faults& faults) : faults_(&faults) {
  const std::span<const per::Value> ies = message["protocolIEs"].elements();
  unread_.assign(ies.begin(), ies.end());
}

void Ies::unused(std::initializer_list<int> ids) {
  std::erase_if(unread_, [&](per::View ie) { return std::ranges::count(ids, ie["id"].number()) > 0; });
}

void Ies::finish() {
  for (const per::View ie : unread_) Part(ie, *faults_).not_understood();
}

bool Ies::field(int id, Criticality criticality, const per::Type& type, bool is_wanted, const Part::Map& map) {
  if (written_ != nullptr) {
    return is_wanted && Part(written_->append("protocolIEs")).protocol_ie(id, criticality, type, map);
  }
  const auto has_id = [&](per::View ie) { return ie["id"].number() == id; };
  const auto found = std::ranges::find_if(unread_, has_id);
  if (found == unread_.end()) return false;
  Part(*found, *faults_).protocol_ie(id, criticality, type, map);
  if (std::erase_if(unread_, has_id) > 1) faults_->has_repeated_ie = true;
  return true;
}

}  // namespace lte_relay::s1
