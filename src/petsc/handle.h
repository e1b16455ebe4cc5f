// Owners of PETSc objects.
#pragma once

#include <petscvec.h>

#include <utility>

#include "petsc/check.h"

namespace thermosl {

/// Owns one reference to a Vec, Mat, KSP, DM or any other PetscObject.
template <class Object>
class Handle {
 public:
  Handle() = default;
  Handle(Handle&& other) noexcept : object_(std::exchange(other.object_, nullptr)) {}
  Handle& operator=(Handle&& other) noexcept {
    std::swap(object_, other.object_);
    return *this;
  }
  ~Handle() {
    if (object_ && !unwinding_alone()) {
      (void)PetscObjectDestroy(reinterpret_cast<PetscObject*>(&object_));
    }
  }

  operator Object() const { return object_; }
  /// For the PETSc call that creates the object.
  Object* out() {
    *this = Handle();
    return &object_;
  }
  Object release() { return std::exchange(object_, nullptr); }

 private:
  Object object_ = nullptr;
};

template <class Object>
PetscObject as_object(Object object) {
  return reinterpret_cast<PetscObject>(object);
}
template <class Object>
PetscObject as_object(const Handle<Object>& handle) {
  return as_object(static_cast<Object>(handle));
}

template <class Object>
bool has_type(const Object& object, const char* type) {
  PetscBool same = PETSC_FALSE;
  check(PetscObjectTypeCompare(as_object(object), type, &same));
  return same;
}

/// A Vec's local entries while in scope: read-only if Number is const.
template <class Number>
class Entries {
 public:
  explicit Entries(Vec vector) : vector_(vector) {
    if constexpr (std::is_const_v<Number>) {
      check(VecGetArrayRead(vector, &data_));
    } else {
      check(VecGetArray(vector, &data_));
    }
  }
  ~Entries() {
    if constexpr (std::is_const_v<Number>) {
      (void)VecRestoreArrayRead(vector_, &data_);
    } else {
      (void)VecRestoreArray(vector_, &data_);
    }
  }
  Entries(const Entries&) = delete;
  Entries& operator=(const Entries&) = delete;
  operator Number*() const { return data_; }

 private:
  Vec vector_;
  Number* data_ = nullptr;
};

inline double norm(Vec vector) {
  PetscReal result = 0;
  check(VecNorm(vector, NORM_2, &result));
  return result;
}

}  // namespace thermosl
