package org.springframework.lang;

/** Stands in for the annotation of Spring 5, which the generated stub imports. Debian has Spring 4. */
public @interface Nullable {}
