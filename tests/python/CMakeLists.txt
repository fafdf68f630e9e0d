if(RANKSPLIT_SANITIZE)
  return()
endif()

foreach(topic binding decompose stream objects models exchange estimator refit
              pandas inputs showing lasso_graph)
  add_pytest(python.${topic} test_python_${topic}.py
             ENVIRONMENT RANKSPLIT_LIBRARY=$<TARGET_FILE:ranksplit>)
endforeach()
